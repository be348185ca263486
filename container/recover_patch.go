package container

import (
	"image"
	"io"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/fault"
)

// needsPatch reports whether the extra records say something of the frames'
// compressed form in the source, which is untrue of a filled frame.
func (s *survey) needsPatch() bool {
	return s.needsSamples || s.hasExtras && formats.Format(s.header.Source) == formats.CBF
}

// writePatched restores the source from groups that are complete but filled, has
// its format put it right, and takes it apart anew. If the source's content does
// not allow that, it writes nothing and reports that it is not done.
func (s *survey) writePatched(to io.Writer, h header, groups []*group, threads int) (done bool, err error) {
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
	decoder := Decoder{Threads: threads}
	send := func(sink frame.Sink) error {
		return decoder.Decode(filled.Reader(), func(Header) (Output, error) { return Output{Sink: sink}, nil })
	}
	err = formats.Patch(formats.Format(h.Source), send, lost, func(source *formats.Source) error {
		done = true
		encoder := Encoder{Options: Options{Threads: threads}}
		return encoder.Encode(to, h.Header, source.Parts(), func() Trailer { return Trailer{} })
	})
	if !done && fault.InFile(err) {
		return false, nil
	}
	return done, err
}
