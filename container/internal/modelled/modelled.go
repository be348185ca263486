// Package modelled codes the tiles of the strongest level. Each sample is guessed from
// its neighbours, the misses around it say how far off that guess is likely to be, and
// that picks the table with which rANS codes the residual.
//
// A band states a model for each set of its tiles, such as those of one channel, and
// one list of tables for all. Given those, every tile is decoded alone. But a sample
// needs the one before it, so the only way to fill a vector is to go through up to
// Lanes tiles in step, with one tile in each lane.
//
// Decoding uses integers, and floats that are rounded at every step, and so does every
// choice of the encoder. docs/modelled-tiles.md defines the bytes.
package modelled

import (
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
)

// Lanes is the number of tiles that are decoded in step.
const Lanes = 32

// maxSets is the most sets that a band has.
const maxSets = 12

// SetOf returns the set of the tile that has an ordinal, from 0, in its block. Later
// tiles share four sets, so that each lane of a wide sample stays with its like.
func SetOf(ordinal int) int {
	if ordinal < maxSets {
		return ordinal
	}
	return maxSets - 4 + ordinal%4
}

// A Source is another plane from which a tile may be guessed.
type Source int

// The sources.
const (
	noSource  Source = iota
	Previous         // the same tile in the frame before
	Before           // the tile before in its block
	TwoBefore        // and the one before that
	sources
)

// Tile is one tile on its way through an Encoder or a Decoder.
type Tile struct {
	Values *predict.Plane
	// Sources holds the planes that the tile has, by Source. Each is read as if it had
	// the size of Values, and one that is nil as zeros.
	Sources [sources]*predict.Plane
	Coded   []byte
}

// A tile's first byte has these low bits, like that of a stored tile, and a number from
// 1 in the others, where a stored tile has 0.
const (
	mark     = 6
	markBits = 3
	headSize = 2
)

// Is reports whether a coded tile is a modelled one.
func Is(coded []byte) bool {
	return len(coded) > 0 && coded[0]&(1<<markBits-1) == mark && coded[0] != mark
}

// head is the start of a tile.
type head struct {
	prior uint8 // 1 to maxPrior: the size of the tile's misses, in half octaves
	start uint8 // about where its first value lies in the model's range, in 256ths
}

const maxPrior = 1<<(8-markBits) - 1

// priorMiss returns the size of a miss, in eighths, that a prior stands for.
func priorMiss(prior uint8) int32 { return (2 + int32(prior&1)) << (prior >> 1) >> 2 }

var (
	errModel = frame.Damaged("a band's model is malformed")
	errTile  = frame.Damaged("a modelled tile does not fit its band's model")
)
