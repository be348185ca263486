package rmimg_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

func TestCompareRecompressedNoticesOtherNotes(t *testing.T) {
	file := func(attributes string, note frame.Note) *bytes.Reader {
		part := frame.Part{Info: frame.Info{Width: 2, Height: 2, Channels: 1, Type: frame.Uint8}, Rows: strings.NewReader("1234"), Note: note}
		parts := func(yield func(frame.Part, error) bool) { yield(part, nil) }
		var packed bytes.Buffer
		err := new(rmimg.Encoder).Encode(&packed, container.Header{Attributes: attributes}, parts, func() container.Trailer { return container.Trailer{} })
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(packed.Bytes())
	}
	object := frame.Note{Data: []byte("{}"), JSON: true}
	old := file("{}", object)
	for i, other := range []*bytes.Reader{file("", object), file("{}", frame.Note{}), file("{}", frame.Note{Data: object.Data})} {
		if err := rmimg.CompareRecompressed(other, other.Size(), old, old.Size(), 1); !errors.Is(err, rmimg.ErrMismatch) {
			t.Errorf("file %d: %v", i, err)
		}
	}
}
