package rmimg

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// plan is what Decompress makes of a file.
type plan struct {
	lead
	opt       *DecompressOptions
	restoring bool           // the output is the whole source file
	target    formats.Target // or else a new file in this format
}

// planFor is the one place that decides between restoring and converting.
func planFor(in *packedFile, opt *DecompressOptions) (_ plan, err error) {
	l := in.lead
	var t formats.Target
	var own bool // t is the source's own format
	source := formats.Format(l.Source)
	output := filepath.Base(opt.OutputName)
	ownName := (source != formats.None || l.Kept) && (storedName(output, l.Header) == l.Name || output+Extension == filepath.Base(opt.PackedName))
	named, known := formats.TargetOf(output)
	// The first release took SER and MRC files only as raw frames, and restored them to such names.
	if source == formats.Raw && (named.Format == formats.SER || named.Format == formats.MRC) {
		original, _ := formats.TargetOf(strings.TrimSuffix(opt.PackedName, Extension))
		ownName = ownName || original.Format == named.Format
	}
	switch {
	case opt.Format != "":
		if t, err = formats.ParseTarget(opt.Format); err != nil {
			return plan{}, err
		}
		own = t.Format != formats.Raw && in.sourceIs(t, opt)
	case known && !ownName && !(named.Format == formats.Raw && source == formats.Raw):
		t, own = named, in.sourceIs(named, opt)
	case source == formats.None && !l.Kept:
		return plan{}, frame.Unsupported("these frames came from no file, so name a format to write them in")
	default:
		t, own = formats.Target{Format: source, BigEndian: source == formats.Raw && l.bigEndian}, true
	}
	if opt.BigEndian {
		if t.Format != formats.Raw {
			return plan{}, errors.New("only raw output has a byte order to choose")
		}
		t.BigEndian, own = true, own && l.bigEndian && !l.hasRawLayout()
	}
	restoring := own && !opt.selects() && !l.FramesOnly
	if !restoring && l.Kept && source == formats.None {
		return plan{}, frame.Unsupported("the file is kept as bytes and has no frames, so it can only be restored whole")
	}
	return plan{lead: l, opt: opt, restoring: restoring, target: t}, nil
}

// sourceIs reports whether t names the source's own format. A file that is kept with
// no frames states none, so its name and then its first bytes tell.
func (in *packedFile) sourceIs(t formats.Target, opt *DecompressOptions) bool {
	if source := formats.Format(in.Source); source != formats.None || !in.Kept {
		return t.Matches(source, in.firstExtra)
	}
	for _, name := range []string{in.Name, strings.TrimSuffix(opt.PackedName, Extension)} {
		if original, known := formats.TargetOf(name); known && original == t {
			return true
		}
	}
	source, err := formats.Open(bytes.NewReader(in.keptStart()), formats.Options{})
	if err != nil {
		return false
	}
	defer source.Close()
	return source.Is(t)
}

// keptStart returns the first bytes of a source that is kept as bytes, or none if
// they cannot be read. It leaves in.stream at the start of the file.
func (in *packedFile) keptStart() []byte {
	var packed io.Reader
	if in.file != nil {
		packed = fromStart(in.file)
	} else {
		seen := new(bytes.Buffer)
		packed = io.TeeReader(in.stream, seen)
		in.stream = io.MultiReader(seen, in.stream)
	}
	var start firstWrite
	// The error is start's own, or one that restoring the file would meet again.
	_ = decodeAll(packed, container.Output{Bytes: &start}, 1)
	return start
}

// firstWrite keeps what is first written to it, and fails so that no more comes.
type firstWrite []byte

func (w *firstWrite) Write(p []byte) (int, error) {
	*w = bytes.Clone(p)
	return 0, io.ErrShortWrite
}

// announce tells the caller what is about to be written.
func (p plan) announce() error {
	if p.opt.Plan != nil {
		if err := p.opt.Plan(p.restoring); err != nil {
			return err
		}
	}
	if p.Lossy {
		p.opt.warn("this file was recovered from a damaged one, and lacks some of the original")
	}
	source := formats.Format(p.Source)
	if !p.restoring && source.HasMetadata(p.firstExtra) {
		p.opt.warn("only samples are written: the " + source.String() + " file's metadata stays behind in the .rmimg file")
	}
	return nil
}
