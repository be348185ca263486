package rmimg

import (
	"bytes"
	"errors"
	"image"
	"io"
	"path/filepath"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
)

// DecompressOptions steers Decompress. The zero value restores the source file.
type DecompressOptions struct {
	Threads int // 0 for all cores

	// Format is one of formats.TargetNames. The source's own format
	// restores the source, except that raw always gives bare samples.
	Format string
	// BigEndian is the byte order of raw samples.
	BigEndian bool
	// OutputName stands in for an empty Format if it has a known extension,
	// unless it is the source's own name: the one stored, or PackedName less
	// its Extension. Neither is opened.
	OutputName, PackedName string

	// FirstFrame and EndFrame select the frames from the one up to the other.
	// An EndFrame of 0 stands for the end of the file.
	FirstFrame, EndFrame int
	// Region selects pixels of each frame. The zero value stands for all.
	Region image.Rectangle

	// Warn, if not nil, is told of what the output lacks.
	Warn func(string)
	// Plan, if not nil, is called before anything is written. restoring says
	// whether the output is the whole source file. An error stops Decompress.
	Plan func(restoring bool) error
}

func (o *DecompressOptions) selects() bool {
	return o.FirstFrame != 0 || o.EndFrame != 0 || o.Region != image.Rectangle{}
}

func (o *DecompressOptions) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

var decoders = sync.Pool{New: func() any { return new(Decoder) }}

// Decompress reads a .rmimg file and writes its source file, or the selected
// frames and pixels, or another format with the same sample values. src may be
// a pipe; selecting and most converting then need a temporary file. After an
// error, discard what dst was given.
func Decompress(dst io.Writer, src io.Reader, opt DecompressOptions) error {
	file, err := access.Section(src)
	if err != nil {
		return err
	}
	seekable := file != nil
	var l lead
	switch {
	case seekable && opt.selects(): // read nothing but what is selected
		return convert(dst, file, &opt)
	case seekable:
		l, err = readLead(io.NewSectionReader(file, 0, file.Size()))
	default:
		var seen bytes.Buffer
		l, err = readLead(io.TeeReader(src, &seen))
		src = io.MultiReader(&seen, src)
	}
	if err != nil {
		return err
	}
	target, restoring, err := l.target(&opt)
	switch {
	case err != nil:
		return err
	case restoring:
		return restore(dst, src, l, &opt)
	case target.Format == formats.Raw && !opt.selects():
		return convertToRaw(dst, src, l, target, &opt)
	case seekable:
		return convert(dst, file, &opt)
	}
	temp, file, err := access.Spool(src)
	if err != nil {
		return err
	}
	defer temp.Release()
	return convert(dst, file, &opt)
}

// lead is the start of a .rmimg file: enough to decide what to make of it.
type lead struct {
	container.Header
	firstExtra []byte
	bigEndian  bool // of the first frame, if no extra part comes before it
}

func readLead(r io.Reader) (l lead, err error) {
	var first frame.Info
	l.Header, l.firstExtra, first, err = container.Peek(r)
	l.bigEndian = first.BigEndian
	return l, err
}

// target returns the format to convert to, or that the source is to be restored.
func (l lead) target(opt *DecompressOptions) (t formats.Target, restoring bool, err error) {
	source, own := formats.Format(l.Source), false
	output := filepath.Base(opt.OutputName)
	ownName := source != formats.None && (storedName(output) == l.Name || output+Extension == filepath.Base(opt.PackedName))
	named, known := formats.TargetOf(output)
	switch {
	case opt.Format != "":
		if t, err = formats.ParseTarget(opt.Format); err != nil {
			return t, false, err
		}
		own = t.Format != formats.Raw && t.Matches(source, l.firstExtra)
	case known && !ownName && !(named.Format == formats.Raw && source == formats.Raw):
		t, own = named, named.Matches(source, l.firstExtra)
	case source == formats.None:
		return t, false, frame.Unsupported("these frames came from no file, so name a format to write them in")
	default:
		t, own = formats.Target{Format: source, BigEndian: source == formats.Raw && l.bigEndian}, true
	}
	if opt.BigEndian {
		if t.Format != formats.Raw {
			return t, false, errors.New("only raw output has a byte order to choose")
		}
		t.BigEndian, own = true, own && l.bigEndian
	}
	return t, own && !opt.selects() && !l.FramesOnly, nil
}

// announce tells the caller what is about to be written.
func (l lead) announce(opt *DecompressOptions, restoring bool) error {
	if opt.Plan != nil {
		if err := opt.Plan(restoring); err != nil {
			return err
		}
	}
	if l.Lossy {
		opt.warn("this file was recovered from a damaged one, and lacks some of the original")
	}
	source := formats.Format(l.Source)
	if !restoring && source.HasMetadata(l.firstExtra) {
		opt.warn("only samples are written: the " + source.String() + " file's metadata stays behind in the .rmimg file")
	}
	return nil
}

func restore(dst io.Writer, src io.Reader, l lead, opt *DecompressOptions) error {
	if err := l.announce(opt, true); err != nil {
		return err
	}
	w, err := formats.Restore(dst, formats.Format(l.Source))
	if err != nil {
		return err
	}
	defer w.Close()
	if err := decodeAll(src, container.Output{Sink: w}, opt.Threads); err != nil {
		return err
	}
	return w.Finish()
}

func decodeAll(src io.Reader, out container.Output, threads int) error {
	d := decoders.Get().(*Decoder)
	defer decoders.Put(d)
	d.Threads = threads
	return d.Decode(src, func(container.Header) (container.Output, error) { return out, nil })
}
