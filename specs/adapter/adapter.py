"""Connects a Turnstile to iotsc, on the lock-step protocol."""
import sys

from turnstile import Turnstile

system: Turnstile = Turnstile()
outputs: list[str] = []
for line in sys.stdin:
    request, _, name = line.strip().partition(" ")
    if request == "reset":
        system, outputs = Turnstile(), []
        reply = "ok"
    elif request == "input" and name in ("coin", "push"):
        outputs += getattr(system, name)()
        reply = "ok"
    elif request == "input":
        reply = "refused"
    else:  # observe
        reply = f"output {outputs.pop(0)}" if outputs else "quiet"
    print(reply, flush=True)
