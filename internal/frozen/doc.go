// Package frozen holds the tests that keep released .rmimg files opening. It has no other code.
//
// The files plain_*_test.go are a second decoder, written from docs/format.md and docs/source-records.md and
// sharing nothing with the library but standard.bin and quick.bin in ricemarlin. It is slow on purpose, follows
// the documents' order, and is the place to start a port from.
package frozen
