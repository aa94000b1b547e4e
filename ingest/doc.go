// Package ingest turns MQTT messages into timed blocks of samples.
//
// A [Subscriber] holds one connection for all its [Source] values, subscribes at
// QoS 1 in a session that the broker keeps, and reconnects for as long as it
// runs. Messages wait in a bounded queue, so the callbacks may block for a while
// without harm to the connection.
//
// Blocks are handed on as they come, less the repeats of a sensor that is read faster than
// it updates, and with counts that wrap round mended. Duplicates, gaps, order and the true rate are the next stage's business.
// What cannot be used is dropped and counted by
// [Cause], and harms no other channel.
package ingest
