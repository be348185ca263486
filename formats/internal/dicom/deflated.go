package dicom

import (
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// deflatedLittleEndian is the transfer syntax whose whole data set is one Deflate stream.
const deflatedLittleEndian = explicitLittleEndian + ".99"

// DeflatedStart returns where the Deflate stream of a deflated file starts, or 0 for
// any other file. It consumes nothing. Read takes the text of that stream.
func DeflatedStart(in *stream.Input) int {
	const longestMeta = 64 << 10
	if !Sniff(in) {
		return 0
	}
	at := preambleSize + len(signature)
	deflated := false
	for {
		head := in.Peek(at + longHeader)[at:]
		if len(head) < shortHeader || head[0] != groupMeta || head[1] != 0 {
			break
		}
		// A stream that starts with an empty block can have the same two bytes.
		if deflated && !statesType(head) {
			break
		}
		e, ok := syntax{explicit: statesType(head)}.parse(head)
		if !ok || e.length < 0 || e.length > int64(longestMeta-at-e.size) {
			return 0
		}
		start := at + e.size
		at = start + int(e.length)
		meta := in.Peek(at)
		if len(meta) < at {
			return 0
		}
		if e.tag != tagTransferSyntax {
			continue
		}
		deflated = strings.Trim(string(meta[start:at]), " \x00") == deflatedLittleEndian
		if !deflated {
			return 0
		}
	}
	if !deflated {
		return 0
	}
	return at
}
