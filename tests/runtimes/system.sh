# A scripted system: `sh system.sh CASE plain|lockstep`, in a folder that is its own.
#
# CASE defines a function `on_INPUT` for each input that it takes, and may define `on_start`. They may use:
#   say NAME...   gives outputs, on the plain protocol in one write
#   refuse        refuses the input, in lock-step
#   after MS NAME gives an output so much later
#   mark          notes the time, and `age` prints the milliseconds since then
#   $round        the number of executions before this one
# With `clock=virtual`, a lock-step system offers a virtual clock, and calls `on_timer` when that has given an output.
protocol=$2 clock=
ulimit -c 0

say() {
  if [ "$protocol" = plain ]; then printf '%s\n' "$@"; else outputs="$outputs $*"; fi
}
after() {
  if [ "$protocol" = plain ]; then
    { sleep "${1}e-3"; say "$2"; } 2> /dev/null &
  else
    due=$(($(now) + $1)) due_output=$2
  fi
}
now() { if [ -n "$clock" ]; then echo "$time"; else date +%s%3N; fi; }
mark() { marked=$(now); }
age() { echo $(($(now) - marked)); }
advance() {
  [ -z "$due" ] || [ $((time + $1)) -lt "$due" ] && { time=$((time + $1)); return; }
  reply="ok $((due - time))" time=$due due=
  say "$due_output"
  on_timer
}
refuse() { reply=refused; }
reply() { printf '%s\n' "$1"; }
start() {
  read -r round < rounds
  echo $((round + 1)) 1<> rounds
  outputs= state= time=0 due=
  on_start
}
on_start() { :; }
on_timer() { :; }
on_ping() { say pong; }
on_hush() { :; }
. "$1"

[ "$protocol" = plain ] && start
# An adapter in Rust has to know when the system has started.
[ "$protocol" = plain ] && [ -n "$ANNOUNCE" ] && echo
while read -r request name; do
  [ "$protocol" = plain ] && { "on_$request"; continue; }
  reply=ok
  case $request in
    reset) start; reply="ok${clock:+ clock}" ;;
    advance) advance "$name" ;;
    input) "on_$name" ;;
    observe)
      set -- $outputs
      if [ $# = 0 ]; then reply=quiet; else reply="output $1"; shift; outputs=$*; fi
      ;;
  esac
  reply "$reply"
done
