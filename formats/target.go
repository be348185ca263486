package formats

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/pnm"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/prose"
)

// Target is a format to convert to. Target{Format: PNM} writes each frame as
// the simplest kind of Netpbm image that holds it; ParseTarget and TargetOf can
// ask for one kind.
type Target struct {
	Format    Format
	BigEndian bool // for Raw only

	netpbm pnm.Kind
}

// TargetNames lists the formats that Convert writes, as ParseTarget takes them.
func TargetNames() (names []string) {
	for _, r := range table {
		if r.convert != nil {
			names = append(names, r.name)
		}
	}
	return names
}

// ParseTarget returns the target of one of the TargetNames. It also takes the
// extensions that TargetOf knows, without their dot.
func ParseTarget(name string) (Target, error) {
	extension := strings.ToLower(name)
	for _, r := range table {
		if slices.Contains(r.extensions, extension) {
			return Target{Format: r.format, netpbm: pnm.KindOf(extension)}, nil
		}
	}
	return Target{}, fmt.Errorf("unknown format %q; choose %s", name, prose.Or(TargetNames()))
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
	info.Encoding = frame.Encoding{}
	if encoding := t.Format.row().encoding; encoding != nil {
		info.Encoding = encoding(info.Type)
	} else if t.Format == Raw && t.BigEndian {
		info.Encoding = bigEndian(info.Type)
	}
	return info
}

// Ceiling returns the largest sample that Convert takes in a frame like info, and
// whether that is less than its type holds. It can be less where t states info's
// Bits or MaxVal. To convert larger samples, set those to 0.
func (t Target) Ceiling(info frame.Info) (ceiling uint16, lowered bool) {
	stated := t.Format.row().ceiling
	if stated == nil || info.Type != frame.Uint8 && info.Type != frame.Uint16 {
		return 0, false
	}
	ceiling = stated(info)
	return ceiling, int(ceiling) < 1<<(8*info.Type.Size())-1
}
