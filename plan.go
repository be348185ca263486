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
	"github.com/rmimg/rmimg/internal/fault"
)

// plan is what Decompress makes of a file.
type plan struct {
	lead
	opt       *DecompressOptions
	restoring bool           // the output is the whole source file
	unwraps   bool           // or else the whole file that is inside a gzip source
	target    formats.Target // or else a new file in this format
}

// planFor is the one place that decides between restoring and converting.
func planFor(in *packedFile, opt *DecompressOptions) (plan, error) {
	l := in.lead
	source := formats.Format(l.Source)
	target, asked, err := askedTarget(l, opt)
	if err != nil {
		return plan{}, err
	}
	var isOwn bool // the target is the source's own format
	switch {
	case opt.Format != "" && target.Format == formats.Raw:
		// By flag, raw always means bare samples.
	case asked:
		isOwn = in.sourceIs(target, opt)
	case source == formats.None && !l.Kept:
		return plan{}, fault.ErrNoFormat
	default:
		target = formats.Target{Format: source, BigEndian: source == formats.Raw && l.bigEndian}
		isOwn = true
	}
	if opt.BigEndian {
		if target.Format != formats.Raw {
			return plan{}, errors.New("only raw output has a byte order to choose")
		}
		target.BigEndian = true
		isOwn = isOwn && l.bigEndian && !l.hasRawLayout()
	}
	restoring := isOwn && !opt.selects() && !l.FramesOnly
	content, contentExtra := source.Content(l.firstExtra)
	if !restoring && source == formats.Gzip && content == formats.None && !l.FramesOnly {
		return plan{}, frame.Unsupported("the gzip file holds no image, so it can only be restored whole")
	}
	asksForContent := target.Matches(content, contentExtra) || !asked && namesUnwritten(l, opt, content)
	unwraps := content != source && asksForContent && !opt.selects() && !l.FramesOnly
	restoring = restoring && !unwraps
	if !restoring && l.Kept && source == formats.None {
		return plan{}, frame.Unsupported("the file is kept as bytes and has no frames, so it can only be restored whole")
	}
	return plan{lead: l, opt: opt, restoring: restoring, unwraps: unwraps, target: target}, nil
}

// askedTarget returns the format that the options ask for, by name or by the output's
// extension. An output that is named as its source was asks for none.
func askedTarget(l lead, opt *DecompressOptions) (target formats.Target, asked bool, err error) {
	if opt.Format != "" {
		target, err = formats.ParseTarget(opt.Format)
		return target, true, err
	}
	source := formats.Format(l.Source)
	output := filepath.Base(opt.OutputName)
	named, known := formats.TargetOf(output)
	hasSource := source != formats.None || l.Kept
	if !known || hasSource && namesSource(l, opt) {
		return formats.Target{}, false, nil
	}
	if source != formats.Raw {
		return named, true, nil
	}
	// The first release took SER and MRC files only as raw frames, and restored them to such names.
	original, _ := formats.TargetOf(strings.TrimSuffix(opt.PackedName, Extension))
	wasReadAsRaw := original.Format == named.Format && (named.Format == formats.SER || named.Format == formats.MRC)
	return named, named.Format != formats.Raw && !wasReadAsRaw, nil
}

// namesUnwritten reports whether the output has the extension of f, where f is a format
// that no file is converted to, and is not named as its source was.
func namesUnwritten(l lead, opt *DecompressOptions, f formats.Format) bool {
	extension, unwritten := map[formats.Format]string{formats.DICOM: ".dcm", formats.CBF: ".cbf"}[f]
	return unwritten && strings.EqualFold(filepath.Ext(opt.OutputName), extension) && !namesSource(l, opt)
}

// namesSource reports whether the output is named as its source was.
func namesSource(l lead, opt *DecompressOptions) bool {
	output := filepath.Base(opt.OutputName)
	return storedName(output, l.Header) == l.Name || output+Extension == filepath.Base(opt.PackedName)
}

// sourceIs reports whether t names the source's own format. A file that is kept with
// no frames states none, so its name and then its first bytes tell.
func (in *packedFile) sourceIs(t formats.Target, opt *DecompressOptions) bool {
	stated := formats.Format(in.Source)
	if stated != formats.None || !in.Kept {
		return t.Matches(stated, in.firstExtra)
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

// firstWrite holds what is first written to it, and fails so that no more comes.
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
	if !p.restoring && !p.unwraps && source.HasMetadata(p.firstExtra) {
		p.opt.warn("only samples are written: the " + source.String() + " file's metadata stays behind in the .rmimg file")
	}
	return nil
}
