package rmimg

import (
	"errors"
	"path/filepath"
	"strings"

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
func planFor(l lead, opt *DecompressOptions) (_ plan, err error) {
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
		own = t.Format != formats.Raw && t.Matches(source, l.firstExtra)
	case known && !ownName && !(named.Format == formats.Raw && source == formats.Raw):
		t, own = named, named.Matches(source, l.firstExtra)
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
