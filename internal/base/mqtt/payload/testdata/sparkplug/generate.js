// Writes the .bin files beside it with Eclipse Tahu's encoder, so that the
// decoder is tested against bytes it had no part in. From any scratch folder:
//
//   npm install sparkplug-payload@1.0.3
//   NODE_PATH=node_modules node PATH/TO/generate.js
const fs = require("fs");
const path = require("path");
const sparkplug = require("sparkplug-payload").get("spBv1.0");
const { Payload } = require("sparkplug-payload/lib/sparkplugPayloadProto").org.eclipse.tahu.protobuf;

const t = 1766286000250;
const save = (name, bytes) => fs.writeFileSync(path.join(__dirname, name + ".bin"), bytes);

save("birth", sparkplug.encodePayload({ timestamp: t, seq: 1, metrics: [
  { name: "Accel/X", alias: 1, type: "Float", value: 9 },
  { name: "Accel/Y", alias: 2, type: "Double", value: 9 },
  { name: "Accel/Z", alias: 3, type: "Int16", value: 9 },
  { name: "Temperature", alias: 4, type: "Float", value: 9 },
  { name: "Firmware", alias: 5, type: "String", value: "1.2" },
] }));

save("aliases", sparkplug.encodePayload({ timestamp: t + 20, seq: 2, metrics: [
  { alias: 1, type: "Float", value: 0.5, timestamp: t },
  { alias: 1, type: "Float", value: -0.25, timestamp: t + 10 },
  { alias: 2, type: "Double", value: 0.1 },
  { alias: 3, type: "Int16", value: -300 },
  { alias: 4, type: "Float", value: 21.5 },
  { alias: 5, type: "String", value: "1.3" },
] }));

save("named", sparkplug.encodePayload({ timestamp: t, seq: 3, metrics: [
  { name: "i8", type: "Int8", value: -5 },
  { name: "i32", type: "Int32", value: -70000 },
  { name: "i64", type: "Int64", value: -5000000000 },
  { name: "u16", type: "UInt16", value: 65000 },
  { name: "u32", type: "UInt32", value: 4000000000 },
  { name: "absent", type: "Float", value: null },
  { name: "on", type: "Boolean", value: true },
] }));

// Version 1.0.3 has no array types, so these go through its protobuf layer,
// with the samples packed little-endian as Sparkplug 3.0 says in words.
const pack = (write, size, values) => {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((v, i) => bytes[write](v, size * i));
  return bytes;
};
const encode = (metrics) => Payload.encode(Payload.create({ timestamp: t, metrics })).finish();

save("array-birth", encode([
  { name: "a", alias: 0, datatype: 30, isNull: true },
  { name: "b", alias: 7, datatype: 31, isNull: true },
  { name: "c", alias: 8, datatype: 23, isNull: true },
]));

save("arrays", encode([
  { alias: 0, bytesValue: pack("writeFloatLE", 4, [1.5, -2, 0.125]) },
  { alias: 7, bytesValue: pack("writeDoubleLE", 8, [0.1, -0.2]) },
  { alias: 8, bytesValue: pack("writeInt16LE", 2, [-1, 2, -3]) },
]));

save("rebirth", sparkplug.encodePayload({ timestamp: t, metrics: [
  { name: "Node Control/Rebirth", type: "Boolean", value: true },
] }));
