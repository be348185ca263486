package rmimg

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// lead is the start of a .rmimg file: enough to decide what to make of it.
type lead struct {
	container.Header
	firstExtra []byte // the source's bytes before its first frame, if any
	bigEndian  bool   // of headerless frames
}

func readLead(r io.Reader) (l lead, err error) {
	var first frame.Info
	l.Header, l.firstExtra, first, err = container.Peek(r)
	if err == nil && l.hasRawLayout() {
		first, _, err = rawspec.ReadFirstExtra(l.firstExtra)
	}
	l.bigEndian = first.BigEndian
	return l, err
}

// hasRawLayout reports whether the source is headerless frames, but not just their rows.
func (l lead) hasRawLayout() bool {
	return formats.Format(l.Source) == formats.Raw && l.firstExtra != nil
}

// packedFile is a .rmimg file, or a pipe of one, that Decompress reads. Decompress
// makes its plan from the lead alone. A Reader or a Decoder then reads the file from
// its start, and so checks the header a second time.
type packedFile struct {
	lead
	stream io.Reader // the file from its first byte; it can be read once

	file   *io.SectionReader // nil for a pipe that index has not yet copied
	temp   *access.Scratch
	reader *Reader
}

// openPacked reads the lead of src.
func openPacked(src io.Reader, opt *DecompressOptions) (in *packedFile, err error) {
	in = &packedFile{stream: src}
	if in.file, err = access.Section(src); err != nil {
		return nil, err
	}
	if in.file == nil {
		var seen bytes.Buffer
		in.lead, err = readLead(io.TeeReader(src, &seen))
		in.stream = io.MultiReader(&seen, src)
		return in, err
	}
	in.lead, err = readLead(fromStart(in.file))
	if err == nil || !opt.selects() {
		return in, err
	}
	// Damage to the first part need not cost a selection of other parts.
	r, err := in.index()
	if err != nil {
		return nil, err
	}
	first, _ := r.Info(opt.FirstFrame) // selecting the frame reports its error
	in.lead = lead{Header: r.Header, bigEndian: first.BigEndian}
	return in, nil
}

// index opens the file for random access. It sets a pipe's bytes aside.
func (in *packedFile) index() (_ *Reader, err error) {
	if in.file == nil {
		in.temp, err = access.Spool(in.stream)
		if err != nil {
			return nil, err
		}
		in.file = in.temp.Reader()
	}
	if in.reader == nil {
		in.stream = fromStart(in.file)
		in.reader, err = Open(in.file, in.file.Size())
	}
	return in.reader, err
}

func (in *packedFile) close() { in.temp.Close() }
