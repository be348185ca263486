package repair

import (
	"image"
	"io"
	"iter"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// needsPatch reports whether the extra records say something of the frames'
// compressed form in the source, which is untrue of a filled frame.
func (s *survey) needsPatch() bool {
	return s.needsSamples || s.hasExtras && kept.Format(s.header.Source).DescribesSamples()
}

// writePatched restores the source from groups that are complete but filled, has
// its format put it right, and takes it apart anew. If the source's content does
// not allow that, it writes nothing and reports that it is not done.
func (s *survey) writePatched(to io.Writer, h record.VersionedHeader, groups []*group) (done bool, err error) {
	var filled access.Scratch
	defer filled.Close()
	if err := s.write(&filled, h, groups, true); err != nil {
		return false, err
	}
	lost := map[int][]image.Rectangle{}
	for _, d := range s.damage {
		if !d.Mendable && !d.Area.Empty() {
			lost[d.Frame] = append(lost[d.Frame], d.Area)
		}
	}
	send := func(sink frame.Sink) error { return s.codec.Decode(filled.Reader(), sink) }
	err = kept.Format(h.Source).Patch(send, lost, func(parts iter.Seq2[frame.Part, error]) error {
		parts, err := s.codec.WithNotes(parts, filled.Reader())
		if err != nil {
			return err
		}
		done = true
		return s.codec.Encode(to, h.Header, parts, record.Trailer{})
	})
	if !done && fault.InFile(err) {
		return false, nil
	}
	return done, err
}

// hasRawLayout reports whether the source is headerless frames with a packing,
// padding or headers. What lies around such a frame is stored as it differs from the
// frames before, so the frame restores only with all earlier extra records.
func (s *survey) hasRawLayout() bool {
	return kept.Format(s.header.Source).IsRaw() && s.hasExtras
}

// bridged returns the groups to save together with all groups between them, and marks
// the latter as left out. It reports whether the extra records of all these are there.
func (s *survey) bridged(saved []*group) (all []*group, whole bool) {
	next := 0
	rest := saved
	for _, g := range s.groups {
		// What ends the file belongs to its last frame, and is dropped with it.
		if len(rest) == 0 || rest[0].isEnd && (rest[0] != g || g.number != next) {
			break
		}
		if g.number != next || g.stretch == 0 && !g.extrasWhole {
			return saved, false
		}
		g.leftOut = g != rest[0]
		if !g.leftOut {
			rest = rest[1:]
		}
		all = append(all, g)
		next = g.number + max(g.stretch, 1)
	}
	return all, true
}
