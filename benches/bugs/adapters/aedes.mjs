// The MQTT broker aedes, for mqtt.iots, mqtt_queue.iots and qos2.iots. The argument names the spec.
// The clients are streams in this process, so that silence is known without a clock.
import { Duplex } from 'node:stream'
import { eachWrapped, load, serve, turn } from './lockstep.mjs'

const aedes = await load(`${process.cwd()}/node_modules/aedes/aedes.js`)
// The broker hands work from one turn of the event loop to the next, but never for this many without a write.
const IDLE_TURNS = 20
const PACKET_ID = [0, 7]

const text = word => [0, word.length, ...Buffer.from(word)]
const packet = (first, ...body) => Buffer.from([first, body.length, ...body])
const publish = (qos, retain, payload = 'news') =>
  packet(0x30 | qos << 1 | retain, ...text('t'), ...(qos ? PACKET_ID : []), ...Buffer.from(payload))
const subscribe = qos => packet(0x82, ...PACKET_ID, ...text('t'), qos)

class Client {
  unread = Buffer.alloc(0)

  constructor (broker, name) {
    this.broker = broker
    this.name = name
  }

  connect (clean) {
    const write = (chunk, _, done) => {
      this.unread = Buffer.concat([this.unread, chunk])
      done()
    }
    this.stream = new Duplex({ read () {}, write })
    this.broker.handle(this.stream)
    this.send(packet(0x10, ...text('MQTT'), 4, clean ? 2 : 0, 0, 0, ...text(this.name)))
  }

  send (bytes) {
    this.stream.push(bytes)
  }

  // The packets that have come, each with its name in mqtt.iots. All are short, so a length is one byte.
  * packets () {
    while (this.unread.length > 0) {
      const bytes = this.unread.subarray(0, 2 + this.unread[1])
      this.unread = this.unread.subarray(bytes.length)
      const kind = bytes[0] >> 4
      const qos = bytes[0] >> 1 & 3
      if (kind === 3 && qos > 0) this.lastId = bytes.subarray(5, 7)
      yield {
        2: `connack(${bytes[2] === 1})`,
        3: bytes.length === 5 ? 'empty' : `message(${qos},${(bytes[0] & 1) === 1})`,
        4: 'puback',
        5: 'pubrec',
        7: 'pubcomp',
        9: `suback(${bytes[4]})`,
        11: 'unsuback'
      }[kind] ?? `packet ${kind}`
    }
  }
}

// Waits until the broker is at rest, and gives what the clients got.
async function settle (...clients) {
  const received = () => clients.reduce((sum, client) => sum + client.unread.length, 0)
  for (let idle = 0; idle < IDLE_TURNS; idle++) {
    const before = received()
    await turn()
    if (received() > before) idle = 0
  }
  return clients.flatMap(client => [...client.packets()])
}

// For each spec: how it begins, its inputs, and whether its outputs have arguments.
const setUps = (pub, sub) => ({
  mqtt: {
    begin: () => pub.connect(true),
    hasArguments: true,
    inputs: {
      connect: clean => sub.connect(clean),
      leave: () => sub.send(packet(0xe0)),
      subscribe: qos => sub.send(subscribe(qos)),
      unsubscribe: () => sub.send(packet(0xa2, ...PACKET_ID, ...text('t'))),
      ack: () => sub.send(packet(0x40, ...sub.lastId)),
      publish: (qos, retain) => pub.send(publish(qos, retain)),
      clear: () => pub.send(publish(0, true, ''))
    }
  },
  mqtt_queue: {
    begin: () => pub.connect(true),
    inputs: {
      join: () => { sub.connect(false); sub.send(subscribe(1)) },
      leave: () => sub.send(packet(0xe0)),
      back: () => sub.connect(false),
      publish: () => pub.send(publish(1, false))
    }
  },
  qos2: {
    begin: () => { pub.connect(false); sub.connect(true); sub.send(subscribe(0)) },
    inputs: {
      publish: () => pub.send(publish(2, false)),
      release: () => pub.send(packet(0x62, ...PACKET_ID)),
      reconnect: async () => {
        pub.stream.destroy()
        await settle(pub)
        pub.connect(false)
        await settle(pub)
      }
    }
  }
})

let broker
serve(async () => {
  broker?.close()
  broker = aedes.Aedes ? await aedes.Aedes.createBroker() : aedes.default()
  const pub = new Client(broker, 'pub')
  const sub = new Client(broker, 'sub')
  const { begin, inputs, hasArguments } = setUps(pub, sub)[process.argv[2]]
  begin()
  await settle(pub, sub)

  const answered = act => async (...values) => {
    await act(...values)
    const outputs = await settle(pub, sub)
    return hasArguments ? outputs : outputs.map(name => name.split('(')[0])
  }
  return eachWrapped(inputs, answered)
})
