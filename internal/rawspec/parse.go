package rawspec

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/prose"
)

// Parse reads a description such as 1920x1080:u16le or 320x240:BayerRG12p. It
// returns the frames as they unpack, and the name of their packing, if any.
func Parse(spec string) (info frame.Info, packing string, err error) {
	bad := func(why string) (frame.Info, string, error) {
		return frame.Info{}, "", fmt.Errorf("raw frame %q: %s; write it like 1920x1080:u16le or 640x480x3:u8", spec, why)
	}
	text := strings.ToLower(strings.TrimSpace(spec))
	text = strings.ReplaceAll(text, "×", "x")
	size, kind, ok := strings.Cut(text, ":")
	if !ok {
		return bad("no sample type")
	}
	for _, prefix := range []string{"v4l2_pix_fmt_", "pixelformat_", "pixeltype_"} {
		kind = strings.TrimPrefix(kind, prefix)
	}
	fields := strings.Split(size, "x")
	if name, channels, ok := strings.Cut(kind, "x"); ok && len(fields) >= 2 {
		kind = strings.TrimSuffix(name, ":")
		fields = append(fields, channels)
	}
	if len(fields) < 2 || len(fields) > 3 {
		return bad("the size is not a width, a height and optional channels")
	}
	kind, channels := ownName(kind)
	sides := [3]int{2: channels}
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 31)
		if err != nil || n == 0 {
			return bad(fmt.Sprintf("%q is not a number from 1 to %d", field, frame.MaxSide))
		}
		sides[i] = int(n)
	}
	if channels > 1 && sides[2] != channels {
		return bad(fmt.Sprintf("the type has %d channels, not %d", channels, sides[2]))
	}
	info = frame.Info{Width: sides[0], Height: sides[1], Channels: sides[2]}
	if number := packingNumber(kind); number > 0 {
		packing = kind
		kind = "u16le"
		info.Bits = Packings[number].Bits
	}
	name, big := strings.CutSuffix(kind, "be")
	if !big {
		name = strings.TrimSuffix(kind, "le")
	}
	for t := frame.Uint8; t.Size() > 0; t++ {
		if name == t.String() || name == shortName(t) {
			info.Type = t
		}
	}
	switch {
	case info.Type == 0:
		return bad("the type is none of " + prose.Or(append(SampleTypes(), PackedTypes()...)) + ", nor a camera's name for one")
	case info.Type.Size() > 1 && kind == shortName(info.Type):
		return bad(fmt.Sprintf("the byte order is missing (%sle or %[1]sbe)", name))
	}
	info.BigEndian = big && info.Type.Size() > 1
	if err := info.Check(); err != nil {
		return frame.Info{}, "", fmt.Errorf("raw frame %q: %w", spec, err)
	}
	return info, packing, nil
}

func shortName(t frame.Type) string { return t.String()[:1] + strconv.Itoa(8*t.Size()) }

// TypeName spells the type and byte order of unpacked samples as Parse reads them.
func TypeName(t frame.Type, bigEndian bool) string {
	switch {
	case t.Size() == 1:
		return shortName(t)
	case bigEndian:
		return shortName(t) + "be"
	}
	return shortName(t) + "le"
}

// SampleTypes lists the types that have no packing, without a byte order.
func SampleTypes() (names []string) {
	for t := frame.Uint8; t.Size() > 0; t++ {
		names = append(names, shortName(t))
	}
	return names
}

// PackedTypes lists the names of the packings.
func PackedTypes() (names []string) {
	for _, k := range Packings[1:] {
		names = append(names, k.Name)
	}
	return names
}

// otherNames says what GenICam, GigE Vision, V4L2, libcamera and Android call our
// types. In a pattern, GENICAM and LINUX stand for the prefixes that those two give
// to types of one channel; see vendors. The first pattern that matches counts.
var otherNames = []struct {
	pattern, own string
	channels     int
}{
	{`GENICAM(1[024]p|1[02]packed)`, "mono$1", 1},
	{`LINUX(1[024])(?:p|_csi2p)|raw(1[024])`, "mipi$1$2", 1},
	{`(?:GENICAM|LINUX|raw)8|grey`, "u8", 1},
	{`(?:GENICAM|LINUX|raw)1[0246]`, "u16le", 1},
	{`z16|coord3d_c16`, "u16le", 1},
	{`y16_be`, "u16be", 1},
	{`mono8s(?:igned)?`, "i8", 1},
	{`mono32`, "u32le", 1},
	{`(?:rgb|bgr)(1[02]p)`, "mono$1", 3},
	// For colour, GigE Vision's "packed" means only that the channels are interleaved.
	{`(?:rgb|bgr)8(?:packed)?`, "u8", 3},
	{`(?:rgb|bgr)1[0246](?:packed)?`, "u16le", 3},
	{`(?:rgb|bgr)a8(?:packed)?`, "u8", 4},
}

var vendors = strings.NewReplacer("GENICAM", `(?:(?:polarize)?mono|polarized|bayer(?:rg|gr|gb|bg)(?:polarized)?)`, "LINUX", `(?:s(?:rggb|grbg|gbrg|bggr)|y|r)`)

// ownName returns our name for a type, in lower case, and the channels that it implies.
func ownName(name string) (own string, channels int) {
	if len(name) == 3 && strings.Contains("<>|=", name[:1]) && strings.Contains("1248", name[2:]) { // numpy's, as >u2
		order := "le"
		if name[0] == '>' {
			order = "be"
		}
		return name[1:2] + strconv.Itoa(8*int(name[2]-'0')) + order, 1
	}
	for _, other := range otherNames {
		if pattern := regexp.MustCompile("^(?:" + vendors.Replace(other.pattern) + ")$"); pattern.MatchString(name) {
			return pattern.ReplaceAllString(name, other.own), other.channels
		}
	}
	return name, 1
}
