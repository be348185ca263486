package dicom

import (
	"bytes"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

const (
	preambleSize = 128
	signature    = "DICM"
	// maxDepth bounds the sequences of undefined length that lie in each other.
	maxDepth = 256
	// maxValue is the longest value that can bear on the image.
	maxValue = 128
	// guessBytes is how much of a file without the signature is looked at.
	guessBytes = 1 << 10
)

func hasSignature(in *stream.Input, at int) bool {
	head := in.Peek(at + len(signature))
	return len(head) >= at && bytes.HasPrefix(head[at:], []byte(signature))
}

// Sniff reports whether the signature follows a preamble.
func Sniff(in *stream.Input) bool { return hasSignature(in, preambleSize) }

// Guess reports whether in starts with elements, as a file without a preamble
// does: several, in order, from one of the groups that come first.
func Guess(in *stream.Input) bool {
	const enough = 4
	head := in.Peek(guessBytes)
	head = bytes.TrimPrefix(head[:min(len(head), guessBytes)], []byte(signature))
	s := syntaxOf(head)
	last := tag(0)
	for i := range enough {
		if last.group() == groupMeta {
			s = syntaxOf(head)
		}
		e, ok := s.parse(head)
		if !ok {
			return false
		}
		group := e.tag.group()
		outOfOrder := i > 0 && e.tag <= last
		private := group%2 != 0
		startsLate := i == 0 && group > groupFirst && group != groupImage
		if outOfOrder || private || startsLate {
			return false
		}
		if e.length == undefinedLength {
			return i > 0
		}
		if int64(e.size)+e.length > int64(len(head)) {
			return false
		}
		head = head[int64(e.size)+e.length:]
		last = e.tag
	}
	return true
}

// dataSet passes on the elements that come before the pixel data, and collects
// what they say about the image.
type dataSet struct {
	*stack.Reader
	syntax
	values map[tag]string // of the top level, so that those of an icon do not count
	tables map[tag]span   // of the frames' offsets and lengths
}

func newDataSet(r *stack.Reader) *dataSet {
	return &dataSet{Reader: r, values: map[tag]string{}, tables: map[tag]span{}}
}

// text returns a value without its padding.
func (d *dataSet) text(t tag) string { return strings.Trim(d.values[t], " \x00") }

// number returns a value of type US (unsigned short), or absent if there is none.
func (d *dataSet) number(t tag, absent int) int {
	if v := d.values[t]; len(v) >= 2 {
		return int(d.order().Uint16([]byte(v)))
	}
	return absent
}

// findPixels passes on everything before the value of the pixel data.
func (d *dataSet) findPixels() (element, error) {
	if err := d.readMeta(); err != nil {
		return element{}, err
	}
	for !d.AtEnd() {
		e, err := d.header(d.syntax)
		if err != nil || e.tag == tagPixels || e.tag == tagFloatPixels || e.tag == tagDoublePixels {
			return e, err
		}
		if err := d.topValue(e); err != nil {
			return e, err
		}
	}
	return element{}, stream.NotImage("a DICOM file without pixel data")
}

// readMeta passes on what comes before the data set, and settles its syntax.
func (d *dataSet) readMeta() error {
	start := 0
	if Sniff(d.In) {
		start = preambleSize + len(signature)
	} else if hasSignature(d.In, 0) {
		start = len(signature)
	}
	if err := d.Store(int64(start), "the DICOM preamble"); err != nil {
		return err
	}
	for {
		// A network command, in group 0, is little-endian too.
		head := d.In.Peek(shortHeader)
		if len(head) < 2 || head[0] > groupMeta || head[1] != 0 {
			break
		}
		e, err := d.header(syntax{explicit: statesType(head)})
		if err == nil {
			err = d.topValue(e)
		}
		if err != nil {
			return err
		}
	}
	// Files often name one syntax and use another, so the elements decide.
	d.syntax = syntaxOf(d.In.Peek(shortHeader))
	uid := d.text(tagTransferSyntax)
	if uid != "" && d.In.Err() == nil {
		d.bigEndian = d.explicit && uid == explicitBigEndian
		return checkTransferSyntax(uid)
	}
	return d.In.Err()
}

// header passes on the header of the next element.
func (d *dataSet) header(s syntax) (element, error) {
	e, ok := s.parse(d.In.Peek(shortHeader))
	if !ok {
		e, ok = s.parse(d.In.Peek(longHeader))
		if !ok {
			return e, d.In.Short("a DICOM element")
		}
	}
	return e, d.pass(int64(e.size), e.tag)
}

// pass passes on the next n bytes of an element.
func (d *dataSet) pass(n int64, t tag) error {
	if buffered := d.In.Peek(0); n <= int64(len(buffered)) {
		_, err := d.Out.Write(buffered[:n])
		d.In.Discard(int(n))
		return err
	}
	return d.Store(n, "the DICOM element "+t.String())
}

// topValue passes on the value of an element of the top level.
func (d *dataSet) topValue(e element) error {
	if e.length <= maxValue && (e.tag == tagTransferSyntax || e.tag.group() == groupImage) {
		value := d.In.Peek(int(e.length))
		d.values[e.tag] = string(value[:min(len(value), int(e.length))])
	}
	if e.tag == tagFrameOffsets || e.tag == tagFrameLengths {
		d.tables[e.tag] = span{d.In.Pos(), e.length}
	}
	return d.value(e, d.syntax, 0)
}

// value passes on the value of an element that lies in depth sequences. Only
// one of undefined length has to be looked into, to find its end.
func (d *dataSet) value(e element, s syntax, depth int) error {
	if e.length != undefinedLength {
		return d.pass(e.length, e.tag)
	}
	if depth == maxDepth {
		return frame.TooLarge("DICOM sequences nested over %d deep", maxDepth)
	}
	// A sequence of unknown type is little-endian even in a big-endian file.
	s.bigEndian = s.bigEndian && !bytes.HasPrefix(d.In.Peek(2), []byte{0xfe, 0xff})
	for {
		item, err := d.header(s)
		switch {
		case err != nil || item.tag == tagSequenceEnd:
			return err
		case item.tag != tagItem:
			return frame.Damaged("the DICOM sequence %v holds %v where an item should start", e.tag, item.tag)
		case item.length == undefinedLength:
			err = d.item(s, depth+1)
		default:
			err = d.pass(item.length, e.tag)
		}
		if err != nil {
			return err
		}
	}
}

// item passes on the elements of an item of undefined length, and its end.
func (d *dataSet) item(s syntax, depth int) error {
	s.explicit = s.explicit && statesType(d.In.Peek(shortHeader))
	for {
		e, err := d.header(s)
		if err != nil || e.tag == tagItemEnd {
			return err
		}
		if err := d.value(e, s, depth); err != nil {
			return err
		}
	}
}
