// Package deflate makes a Deflate stream (RFC 1951) again, byte for byte, from its
// text and a small record of its writer's choices. It imitates no writer.
//
// The text is the bytes that a stream inflates to. A token is one literal or one
// match. A stream is cut between tokens into stretches of about half a mebibyte of
// text. Each stretch is made alone, from its text and the 32 KiB before it, so
// that stretches can be made in parallel and in any order. A stream's recipe is
// its stretches, one after another.
//
// A Learner inflates a stream and finds its recipe, and a Maker does the reverse.
// docs/deflate.md defines the recipe.
package deflate

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

// Window is how far back in the text a match may start.
const Window = 32 << 10

// The limits of a stretch. They are part of the file format.
const (
	maxText    = 1 << 20
	maxCoded   = 4 << 20
	maxChoices = 4 << 20
	maxBlocks  = 4096
)

// Stretch is the recipe for some bytes of a stream.
type Stretch struct {
	TextSize  int  // the bytes of text that it takes
	CodedSize int  // the bytes of the stream that it makes
	Last      bool // the stream ends with it

	sum     uint32 // of the bytes that it makes
	choices []byte
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

var errRecipe = frame.Damaged("the recipe of a Deflate stream is malformed")

// ErrMismatch is the error for a text that is not the one that a recipe was learnt
// from. It is also a frame.ErrDamaged.
var ErrMismatch = frame.Damaged("a Deflate stream, made again, does not match the checksum of the original")

// Append appends s to a recipe.
func (s Stretch) Append(recipe []byte) []byte {
	codedAndLast := uint64(s.CodedSize) << 1
	if s.Last {
		codedAndLast |= 1
	}
	recipe = binary.AppendUvarint(recipe, uint64(s.TextSize))
	recipe = binary.AppendUvarint(recipe, codedAndLast)
	recipe = binary.AppendUvarint(recipe, uint64(len(s.choices)))
	recipe = binary.LittleEndian.AppendUint32(recipe, s.sum)
	return append(recipe, s.choices...)
}

// RecipeReader is where a recipe is read from. Nothing past its end is read.
type RecipeReader interface {
	io.Reader
	io.ByteReader
}

// Read sets s to the next stretch of a recipe, and reuses the memory that s had.
func (s *Stretch) Read(recipe RecipeReader) error {
	var numbers [3]int
	for i, limit := range [...]uint64{maxText, 2*maxCoded + 1, maxChoices} {
		number, err := readNumber(recipe)
		if err != nil {
			return recipeError(err)
		}
		if number > limit {
			return errRecipe
		}
		numbers[i] = int(number)
	}
	s.TextSize = numbers[0]
	s.CodedSize = numbers[1] >> 1
	s.Last = numbers[1]&1 != 0

	const sumSize = 4
	size := sumSize + numbers[2]
	rest := slices.Grow(s.choices[:0], size)[:size]
	if _, err := io.ReadFull(recipe, rest); err != nil {
		return recipeError(err)
	}
	s.sum = binary.LittleEndian.Uint32(rest)
	s.choices = append(rest[:0], rest[sumSize:]...)
	return nil
}

// readNumber reads a varint of up to four bytes, which holds any size of a stretch.
func readNumber(recipe io.ByteReader) (number uint64, err error) {
	for shift := 0; shift < 28; shift += 7 {
		b, err := recipe.ReadByte()
		if err != nil {
			return 0, err
		}
		number |= uint64(b&0x7F) << shift
		if b < 0x80 {
			return number, nil
		}
	}
	return 0, errRecipe
}

func recipeError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errRecipe
	}
	return err
}
