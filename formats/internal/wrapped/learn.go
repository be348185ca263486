package wrapped

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/fields"
)

// wrappingSize is how many bytes of the wrapping are collected for one Extra.
const wrappingSize = 256 << 10

// learner is a walker that emits the wrapping of the content that is read from it.
type learner struct {
	walker
	out     *stream.Emitter
	recipes deflate.Learner

	bytes []byte // of the file, since the last stream
	extra []byte // the items that are not yet emitted, after a byte for the kind
}

func newLearner(e Envelope, in *stream.Input, out *stream.Emitter) *learner {
	l := &learner{out: out, extra: []byte{kindWrapping}}
	l.recipes.Threads = out.Threads
	l.walker = walker{envelope: e, in: in, around: writerFunc(l.addBytes), inflate: l.startStream}
	return l
}

func (l *learner) addBytes(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(l.bytes) == maxItem {
			if err := l.settle(); err != nil {
				return 0, err
			}
		}
		n := min(len(rest), maxItem-len(l.bytes))
		l.bytes = append(l.bytes, rest[:n]...)
		rest = rest[n:]
	}
	return len(p), nil
}

// startStream leaves the bytes before the stream to its first stretch, since stretches
// of earlier streams may still be due.
func (l *learner) startStream() io.Reader {
	before := bytesItem(l.bytes)
	l.bytes = l.bytes[:0]
	textless := 0
	l.recipes.Start(l.in, writerFunc(func(stretch []byte) (int, error) {
		textless += len(stretch)
		if stretch[0] != 0 { // the size of its text
			textless = 0
		}
		if textless > maxTextless {
			return 0, l.out.Unaccounted("its %s stream has too many empty blocks", l.envelope.title())
		}
		err := l.addItems(before, []byte{itemStretch}, stretch)
		before = nil
		return len(stretch), err
	}))
	return &l.recipes
}

// bytesItem returns the item that holds p, or nothing if p is empty.
func bytesItem(p []byte) []byte {
	if len(p) == 0 {
		return nil
	}
	return fields.AppendSized([]byte{itemBytes}, p)
}

// addItems appends to the wrapping, and emits each Extra that it fills.
func (l *learner) addItems(pieces ...[]byte) error {
	for _, piece := range pieces {
		for len(piece) > 0 {
			n := min(len(piece), wrappingSize-len(l.extra))
			l.extra = append(l.extra, piece[:n]...)
			piece = piece[n:]
			if len(l.extra) < wrappingSize {
				continue
			}
			if err := l.emit(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *learner) emit() error {
	if len(l.extra) == 1 {
		return nil
	}
	err := l.out.Extra(l.extra)
	l.extra = append(l.extra[:0], kindWrapping)
	return err
}

// settle makes items of all that has been read.
func (l *learner) settle() error {
	if err := l.recipes.Flush(); err != nil {
		return err
	}
	item := bytesItem(l.bytes)
	l.bytes = l.bytes[:0]
	return l.addItems(item)
}

// flush emits the wrapping of all that has been read.
func (l *learner) flush() error {
	if err := l.settle(); err != nil {
		return err
	}
	return l.emit()
}
