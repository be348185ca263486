package original

import (
	"errors"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// inOrder reads a source that has no map, by restoring it from its start. The bytes pass
// through the cache in blocks, so only a read before those that it holds starts again.
type inOrder struct {
	packed *io.SectionReader
	format formats.Format
	cache  *sourcemap.Cache

	mu     sync.Mutex
	passes []*pass // the most recently used last
}

const (
	blockBytes = 512 << 10
	// mostPasses lets two readers go through a source at different places.
	mostPasses = 2
	// inOrderMemory is about what the passes take, with their decoders.
	inOrderMemory = 16 << 20
)

func (r *inOrder) key(block int64) sourcemap.Key { return sourcemap.Key{Owner: r, Number: block} }

func (r *inOrder) ReadAt(p []byte, offset int64) (n int, _ error) {
	for n < len(p) {
		at := offset + int64(n)
		got := 0
		use := func(block []byte) { got = copy(p[n:], block[min(int(at%blockBytes), len(block)):]) }
		r.cache.Peek(r.key(at/blockBytes), use)
		if got == 0 {
			if err := r.reach(at/blockBytes, use); got == 0 {
				return n, err
			}
		}
		n += got
	}
	return n, nil
}

// measure returns the size of the source.
func (r *inOrder) measure() (int64, error) {
	defer r.stop()
	p := r.passFor(0)
	if err := r.advance(p, math.MaxInt64, nil); err != io.EOF {
		return 0, err
	}
	return p.size, nil
}

// reach restores the source as far as a block, and passes that to use. If the source ends
// or fails in or before the block, it returns io.EOF or the failure.
func (r *inOrder) reach(block int64, use func([]byte)) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	isWhole := false
	r.cache.Peek(r.key(block), func(bytes []byte) {
		use(bytes)
		isWhole = len(bytes) == blockBytes
	})
	if isWhole { // Another reader has brought it meanwhile.
		return nil
	}
	p := r.passFor(block)
	err := r.advance(p, block, use)
	if err != nil && !fault.InFile(err) { // The cause may pass, so the next read starts anew.
		p.stop()
		r.passes = r.passes[:len(r.passes)-1]
	}
	return err
}

// passFor returns the pass that has least far to go to a block, or else a new one.
func (r *inOrder) passFor(block int64) *pass {
	var best *pass
	for _, p := range r.passes {
		if p.size/blockBytes <= block && (best == nil || p.size > best.size) {
			best = p
		}
	}
	r.passes = slices.DeleteFunc(r.passes, func(p *pass) bool { return p == best })
	if len(r.passes) == mostPasses {
		r.passes[0].stop()
		r.passes = slices.Delete(r.passes, 0, 1)
	}
	if best == nil {
		best = startPass(r.packed, r.format)
	}
	r.passes = append(r.passes, best)
	return best
}

// advance is reach for a given pass.
func (r *inOrder) advance(p *pass, wanted int64, use func([]byte)) error {
	for bytes := range p.blocks {
		block := p.size / blockBytes
		p.size += int64(len(bytes))
		if block == wanted {
			use(bytes)
		}
		isWhole := len(bytes) == blockBytes
		if !isWhole {
			p.last = slices.Clone(bytes)
		}
		// The cache takes the block, and gives a buffer in exchange.
		_ = r.cache.Read(r.key(block), nil, 0, func(spare []byte) ([]byte, error) {
			p.reuse(spare)
			return bytes, nil
		})
		if block == wanted && isWhole {
			return nil
		}
	}
	if p.size/blockBytes == wanted {
		use(p.last)
	}
	return p.err
}

func (r *inOrder) stop() {
	for _, p := range r.passes {
		p.stop()
	}
	r.passes = nil
}

// A pass restores a source once, on a goroutine that runs a few blocks ahead of the reader.
type pass struct {
	blocks  chan []byte // closed at the end
	spare   chan []byte
	stopped chan struct{}
	err     error // why blocks was closed: io.EOF if the source is whole

	filling []byte // the goroutine's next block

	size int64  // the bytes that have been taken from blocks
	last []byte // the last block, if it is short and has been taken
}

func startPass(packed *io.SectionReader, format formats.Format) *pass {
	p := &pass{blocks: make(chan []byte, 2), spare: make(chan []byte, 2), stopped: make(chan struct{})}
	go func() {
		defer close(p.blocks)
		p.err = p.restore(io.NewSectionReader(packed, 0, packed.Size()), format)
		if len(p.filling) > 0 {
			_ = p.send() // It fails only if nobody reads on.
		}
	}()
	return p
}

// restore writes the source to p, and returns io.EOF if all is well.
func (p *pass) restore(packed io.Reader, format formats.Format) (err error) {
	defer func() {
		// The caller could not recover a panic on this goroutine, so it becomes an error.
		if cause := recover(); cause != nil {
			err = fault.Panicked(cause)
		}
	}()
	w, err := formats.RestoreOn(p, format, 0)
	if err != nil {
		return err
	}
	defer w.Close()
	open := func(container.Header) (container.Output, error) { return container.Output{Sink: w}, nil }
	if err := new(container.Decoder).Decode(packed, open); err != nil {
		return err
	}
	if err := w.Finish(); err != nil {
		return err
	}
	return io.EOF
}

// Write takes the next bytes of the source.
func (p *pass) Write(bytes []byte) (n int, _ error) {
	for n < len(bytes) {
		more := bytes[n:][:min(len(bytes)-n, blockBytes-len(p.filling))]
		p.filling = append(p.filling, more...)
		n += len(more)
		if len(p.filling) < blockBytes {
			break
		}
		if err := p.send(); err != nil {
			return n, err
		}
		select {
		case p.filling = <-p.spare:
		default:
			p.filling = make([]byte, 0, blockBytes)
		}
	}
	return n, nil
}

var errStopped = errors.New("the source is no longer being read")

func (p *pass) send() error {
	select {
	case <-p.stopped:
		return errStopped
	case p.blocks <- p.filling:
		p.filling = nil
		return nil
	}
}

// reuse offers the goroutine a buffer for a later block.
func (p *pass) reuse(buffer []byte) {
	if cap(buffer) < blockBytes {
		return
	}
	select {
	case p.spare <- buffer:
	default:
	}
}

// stop returns once the goroutine has ended.
func (p *pass) stop() {
	close(p.stopped)
	for range p.blocks {
	}
}
