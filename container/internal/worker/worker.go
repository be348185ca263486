// Package worker has the memory with which one goroutine decodes records. Reading and
// repairing share it.
package worker

import (
	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/record"
)

// A Worker holds one record at a time, and the decoders for it. The zero value is ready.
type Worker struct {
	Bands  band.Decoder
	Extras record.ExtraDecoder

	// Head and body belong to the record in hand. They lie in the buffers below, or in a
	// file that is in memory. A body may also be only its place in the file.
	Head []byte
	Body band.Body

	HeadBuffer, BodyBuffer []byte
}
