// The reference implementations of MCAP and ROS 2's CDR, as JSON filters. Bytes travel as base64.
//   read FILE                 the file's header, statistics, channels and messages
//   write FILE COMPRESSION    messages from stdin
//   decode                    {type, data} items from stdin
"use strict";
const fs = require("fs");
const { execFileSync } = require("child_process");
const { McapIndexedReader, McapStreamReader, McapWriter, TempBuffer } = require("@mcap/core");
const { parse, stringify } = require("@foxglove/rosmsg");
const { ros2humble } = require("@foxglove/rosmsg-msgs-common");
const { MessageReader, MessageWriter } = require("@foxglove/rosmsg2-serialization");

const run = (program, flag, input) => execFileSync(program, [flag], { input, maxBuffer: 1 << 28 });
const input = () => JSON.parse(fs.readFileSync(0));

function print(result) {
  console.log(JSON.stringify(result, function (key, value) {
    const original = this[key];
    if (original instanceof Uint8Array) return Buffer.from(original).toString("base64");
    if (ArrayBuffer.isView(value)) return Array.from(value);
    if (value instanceof Map) return Object.fromEntries(value);
    return typeof value === "bigint" ? String(value) : value;
  }));
}

// The one type that ROS does not have, as released.
const SENSOR = `std_msgs/Header header
uint32 known
uint32 exposure_us
uint32 gain
uint32 emitter
uint64 frame_counter
int64 pts_offset_ns
int64 mid_exposure_offset_ns`;
const types = { ...ros2humble };
const define = (name, text) => types[name] = { ...parse(text, { ros2: true, skipTypeFixup: true })[0], name };
define("stereod_msgs/Sensor", SENSOR);

// rmw_dds_common's entry in the graph, for both sizes of its Gid.
for (const size of [16, 24]) {
  const gid = `gid${size}/Gid`;
  define(gid, `uint8[${size}] data`);
  define(`gid${size}/Node`, `string node_namespace\nstring node_name\n${gid}[] reader_gid_seq\n${gid}[] writer_gid_seq`);
  define(`gid${size}/Participant`, `${gid} gid\ngid${size}/Node[] node_entities_info_seq`);
}

// ROS's own definition of a type, followed by those that it uses.
function official(type, found = new Map()) {
  const definition = types[type.replace("/msg/", "/")];
  found.set(definition.name, definition);
  for (const field of definition.definitions) if (field.isComplex) official(field.type, found);
  return [...found.values()];
}

async function read(path) {
  const bytes = fs.readFileSync(path);
  const decompressHandlers = { zstd: data => run("zstd", "-dc", data) };
  const stream = new McapStreamReader({ decompressHandlers, validateCrcs: true });
  stream.append(bytes);
  while (stream.nextRecord());
  if (!stream.done()) throw new Error("the file does not end properly");
  const readable = new TempBuffer(bytes);
  const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers });
  const messages = [];
  for await (const { channelId, sequence, logTime, data } of reader.readMessages()) {
    const { topic, schemaId } = reader.channelsById.get(channelId);
    const schema = reader.schemasById.get(schemaId);
    const embedded = parse(Buffer.from(schema.data).toString(), { ros2: true });
    const [own, standard] = [embedded, official(schema.name)].map(d => new MessageReader(d).readMessage(data));
    messages.push({ topic, sequence, logTime, own, standard });
  }
  print({ ...reader.header, statistics: reader.statistics, channels: [...reader.channelsById.values()], messages });
}

async function write(path, compression) {
  const writable = new TempBuffer(), channels = new Map();
  const compressChunk = data => ({ compression, compressedData: run(compression, "-c", data) });
  const options = { unchunked: { useChunks: false }, none: {} }[compression] ?? { compressChunk };
  const writer = new McapWriter({ writable, chunkSize: 2000, ...options });
  await writer.start({ profile: "ros2", library: "reference" });
  for (const { topic, type, message } of input()) {
    if (!channels.has(topic)) {
      const data = Buffer.from(stringify(official(type)));
      const schemaId = await writer.registerSchema({ name: type, encoding: "ros2msg", data });
      channels.set(topic, await writer.registerChannel({ topic, schemaId, messageEncoding: "cdr", metadata: new Map() }));
    }
    const data = new MessageWriter(official(type)).writeMessage(message);
    await writer.addMessage({ channelId: channels.get(topic), sequence: 0, logTime: 1n, publishTime: 1n, data });
  }
  await writer.end();
  fs.writeFileSync(path, writable.get());
}

function decode() {
  print(input().map(({ type, data }) => new MessageReader(official(type)).readMessage(Buffer.from(data, "base64"))));
}

({ read, write, decode })[process.argv[2]](...process.argv.slice(3));
