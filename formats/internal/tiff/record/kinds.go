// Package record writes and parses the records from which, with its frames, a TIFF
// is restored. They are stored in Extras. An Extra is a run of whole records, each
// of which is a kind, a length and a body of that many bytes.
package record

import "github.com/rmimg/rmimg/frame"

// These are the kinds of record. Those up to End make the skeleton.
const (
	Bytes    = iota + 1 // bytes of the skeleton
	Skip                // a number of bytes that come from frames
	Free                // a number of bytes that compressed blocks may use; format 1 only
	Steps               // bytes of the skeleton, as differences between numbers
	End                 // the end of the skeleton
	Page                // how a coming frame is stored
	Blocks              // where the last page's blocks are
	Padding             // what they hold besides samples
	Copy                // a coming frame is a copy of blocks that the skeleton holds
	Replay              // a coming frame is compressed as its recipes say
	Recipes             // the next bytes of the recipes
	Ready               // a number of pages whose recipes are now complete
	Position            // where an Extra takes up from the one before
	Group               // where some blocks of a replayed page and their recipes are
	Ahead               // what the next Extra holds, so that it need not be read
)

// The flags of a page record.
const (
	flagBigEndian = 1 << iota
	flagBigTIFF
	flagTiled
	flagPlanar
	flagReversed
	flagStale
	flagsEnd
)

// DistanceNumber returns the number that stands for a distance of either sign. It
// is never 0, which marks an absent block.
func DistanceNumber(distance int64) int64 { return 1 + (distance<<1 ^ distance>>63) }

// DistanceOf is the inverse of DistanceNumber.
func DistanceOf(number int64) int64 { return (number-1)>>1 ^ -((number - 1) & 1) }

var errRange = Damaged("is cut short or out of range")

// Damaged returns the error for a damaged record. what completes the sentence.
func Damaged(what string) error { return frame.Damaged("a stored TIFF record %s", what) }
