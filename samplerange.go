package rmimg

// A source's bits and maxval are only what its header claims, and its samples may
// be larger. This file keeps a conversion from repeating a false claim.

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/ceiling"
)

// needsFullRange reports whether a selected sample is above the ceiling that the
// target would state, and if so warns. A header comes before its samples, so this
// takes a pass of its own, unless the target states no ceiling for these frames.
func needsFullRange(r *Reader, sel container.Selection, infos []Info, p plan) (bool, error) {
	inDoubt := func(info Info) bool {
		_, lowered := p.target.Ceiling(info)
		return lowered && !p.holdsBooleans(info)
	}
	if !slices.ContainsFunc(infos, inDoubt) {
		return false, nil
	}
	// A target that cannot hold the frames is refused without the wait.
	w, err := formats.Convert(io.Discard, p.target, infos, nil)
	if err != nil {
		return false, err
	}
	w.Close()

	search := &ceilingSearch{target: p.target}
	if err := r.Stream(p.output(search), sel, p.opt.Threads); !errors.Is(err, errAboveCeiling) {
		return false, err
	}
	p.opt.warn(fmt.Sprintf("the source has samples above its stated maximum of %d, so the output states the full range of %v",
		search.top, search.info.Type))
	return true, nil
}

var errAboveCeiling = errors.New("a sample is above the ceiling")

// ceilingSearch is a sink that stops with errAboveCeiling at the first sample that
// its target would refuse.
type ceilingSearch struct {
	target formats.Target

	// These describe the current frame.
	info    Info
	top     uint16
	lowered bool
}

func (s *ceilingSearch) Extra([]byte) error { return nil }

func (s *ceilingSearch) Frame(info Info) error {
	s.info = info
	s.top, s.lowered = s.target.Ceiling(info)
	return nil
}

func (s *ceilingSearch) Rows(p []byte) error {
	if !s.lowered {
		return nil
	}
	if _, found := ceiling.Above(p, s.info, s.top); found {
		return errAboveCeiling
	}
	return nil
}

// withFullRange returns info without its claims about the range of its samples.
func withFullRange(info Info) Info {
	info.Bits = 0
	info.MaxVal = 0
	return info
}

// fullRange passes on frames as withFullRange describes them.
type fullRange struct{ frame.Sink }

func (f fullRange) Frame(info Info) error { return f.Sink.Frame(withFullRange(info)) }

// holdsBooleans reports whether a frame of the source is NumPy's booleans. Those
// take a byte each, and any byte but 0 is true: Pillow's are 255.
func (l lead) holdsBooleans(info Info) bool {
	content, _ := formats.Format(l.Source).Content(l.firstExtra)
	return content == formats.NPY && info.Bits == 1
}

// booleans passes on a source's frames, with 1 for each boolean that is true.
type booleans struct {
	frame.Sink
	source lead

	inBooleans bool // the current frame holds them
	rows       []byte
}

func (b *booleans) Frame(info Info) error {
	b.inBooleans = b.source.holdsBooleans(info)
	return b.Sink.Frame(info)
}

func (b *booleans) Rows(p []byte) error {
	if !b.inBooleans {
		return b.Sink.Rows(p)
	}
	b.rows = buffer.Resize(b.rows, len(p))
	for i, v := range p {
		b.rows[i] = min(v, 1)
	}
	return b.Sink.Rows(b.rows)
}
