package formats

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/fits"
	"github.com/rmimg/rmimg/formats/internal/pnm"
	"github.com/rmimg/rmimg/frame"
)

// Target is a format to convert to. Target{Format: PNM} writes each frame as
// the simplest kind of Netpbm image that holds it; ParseTarget and TargetOf can
// ask for one kind.
type Target struct {
	Format    Format
	BigEndian bool // for Raw only

	netpbm pnm.Kind
}

// ParseTarget returns the target named png, tiff, pnm, fits, npy or raw. It
// also takes the extensions that TargetOf knows, without their dot.
func ParseTarget(name string) (Target, error) {
	switch strings.ToLower(name) {
	case "png":
		return Target{Format: PNG}, nil
	case "tiff", "tif":
		return Target{Format: TIFF}, nil
	case "fits", "fit", "fts":
		return Target{Format: FITS}, nil
	case "npy":
		return Target{Format: NPY}, nil
	case "raw":
		return Target{Format: Raw}, nil
	case "pnm":
		return Target{Format: PNM}, nil
	case "pbm":
		return Target{Format: PNM, netpbm: pnm.PBM}, nil
	case "pgm":
		return Target{Format: PNM, netpbm: pnm.PGM}, nil
	case "ppm":
		return Target{Format: PNM, netpbm: pnm.PPM}, nil
	case "pam":
		return Target{Format: PNM, netpbm: pnm.PAM}, nil
	}
	return Target{}, fmt.Errorf("unknown format %q; choose png, tiff, pnm, fits, npy or raw", name)
}

// TargetOf returns the target that path's extension names, in any case.
func TargetOf(path string) (Target, bool) {
	t, err := ParseTarget(strings.TrimPrefix(filepath.Ext(path), "."))
	return t, err == nil
}

// Matches reports whether t names the own format of a source whose first Extra
// is firstExtra, so that the original should be restored. It does not look at
// byte order: a caller that is asked for raw samples in a given order converts.
func (t Target) Matches(source Format, firstExtra []byte) bool {
	return t.matches(source, pnm.Magic(firstExtra))
}

func (t Target) matches(source Format, magic int) bool {
	return t.Format == source && (source != PNM || t.netpbm.Covers(magic))
}

// Encoding returns info with the Encoding in which Convert wants its rows.
func (t Target) Encoding(info frame.Info) frame.Info {
	big := t.Format == PNM || t.Format == PNG || t.Format == Raw && t.BigEndian
	info.Encoding = frame.Encoding{BigEndian: big && info.Type.Size() > 1}
	if t.Format == FITS {
		info.Encoding = fits.Encoding(info.Type)
	}
	return info
}
