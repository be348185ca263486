// Package fits reads and writes FITS files.
//
// A file is a run of units, each a header and its data, padded to whole blocks. A
// header is a run of cards: lines of 80 characters with a keyword and a value.
package fits

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

const (
	cardSize  = 80
	blockSize = 2880
	maxAxes   = 999
)

// sampleKind is how FITS stores one sample type. Integers of the other
// signedness are stored with their top bit flipped, which BZERO undoes.
type sampleKind struct {
	typ    frame.Type
	bitpix int64
	bzero  float64
}

var sampleKinds = [...]sampleKind{
	{frame.Uint8, 8, 0}, {frame.Int16, 16, 0}, {frame.Int32, 32, 0}, {frame.Int64, 64, 0},
	{frame.Float32, -32, 0}, {frame.Float64, -64, 0},
	{frame.Int8, 8, -128}, {frame.Uint16, 16, 1 << 15}, {frame.Uint32, 32, 1 << 31}, {frame.Uint64, 64, 1 << 63},
}

// Types returns the sample types that FITS has.
func Types() (types []frame.Type) {
	for _, k := range sampleKinds {
		types = append(types, k.typ)
	}
	return types
}

// Sniff reports whether the input starts with a FITS file's first card.
func Sniff(in *stream.Input) bool {
	p := in.Peek(cardSize)
	card := p[:min(len(p), cardSize)]
	key, value := parseCard(card)
	return key == "SIMPLE" && (value == "T" || value == "F") && !bytes.ContainsAny(card, "\r\n")
}

// parseCard returns a card's keyword and, if it has one, its value without
// quotes or comment. Strings with a slash in them are not needed here.
func parseCard(card []byte) (key, value string) {
	if len(card) < 10 {
		return "", ""
	}
	key = string(bytes.TrimRight(card[:8], " \x00"))
	if card[8] == '=' {
		text, _, _ := bytes.Cut(card[9:], []byte{'/'})
		value = string(bytes.Trim(text, " '"))
	}
	return key, value
}

// header holds the values that say how a unit's data are laid out.
type header map[string]string

// add takes one card and reports whether it ends the header. Of a repeated
// keyword the first counts.
func (h header) add(card []byte) bool {
	key, value := parseCard(card)
	switch key {
	case "XTENSION", "BITPIX", "PCOUNT", "GCOUNT", "GROUPS", "BZERO", "BSCALE", "ZIMAGE":
	default:
		if !strings.HasPrefix(key, "NAXIS") || strings.Trim(key[5:], "0123456789") != "" {
			return key == "END"
		}
	}
	if _, ok := h[key]; !ok {
		h[key] = value
	}
	return false
}

// count returns a keyword's value, which must be a whole number from 0 up.
func (h header) count(key string) (int64, error) {
	text, ok := h[key]
	if !ok {
		return 0, frame.Damaged("a FITS header has no %s", key)
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return 0, frame.Damaged("FITS %s is %q, which is not a count", key, text)
	}
	return n, nil
}

// real returns a keyword's value: absent if there is none, NaN if it is no number.
func (h header) real(key string, absent float64) float64 {
	text, ok := h[key]
	if !ok {
		return absent
	}
	v, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

func (h header) sampleKind() (sampleKind, error) {
	bitpix, _ := strconv.ParseInt(h["BITPIX"], 10, 64)
	for _, bzero := range []float64{h.real("BZERO", 0), 0} {
		i := slices.IndexFunc(sampleKinds[:], func(k sampleKind) bool { return k.bitpix == bitpix && k.bzero == bzero })
		if i >= 0 && (bzero == 0 || h.real("BSCALE", 1) == 1) {
			return sampleKinds[i], nil
		}
	}
	return sampleKind{}, frame.Damaged("FITS BITPIX is %q, which is none of 8, 16, 32, 64, -32 and -64", h["BITPIX"])
}

// unit describes the data that follow a header.
type unit struct {
	size   int64 // without padding
	frames int64 // 0 unless the data are an image
	info   frame.Info
}

func (h header) unit(primary bool) (unit, error) {
	kind, err := h.sampleKind()
	if err != nil {
		return unit{}, err
	}
	axes, err := h.axes()
	if err != nil || len(axes) == 0 {
		return unit{}, err
	}
	groups := primary && h["GROUPS"] == "T" && axes[0] == 0
	if groups {
		axes = axes[1:]
	}
	counted := groups || !primary // only such units have PCOUNT and GCOUNT
	pcount, gcount := int64(0), int64(1)
	if _, ok := h["PCOUNT"]; ok && counted {
		if pcount, err = h.count("PCOUNT"); err != nil {
			return unit{}, err
		}
	}
	if _, ok := h["GCOUNT"]; ok && counted {
		if gcount, err = h.count("GCOUNT"); err != nil {
			return unit{}, err
		}
	}
	u := unit{size: stack.Product(stack.Product(axes...)+min(pcount, stack.TooMany), gcount, int64(kind.typ.Size()))}
	if u.size == stack.TooMany {
		return unit{}, frame.TooLarge("a FITS header claims over %d bytes of data", int64(stack.TooMany))
	}
	image := primary && !groups || h["XTENSION"] == "IMAGE" || h["XTENSION"] == "IUEIMAGE"
	if !image || u.size == 0 || pcount != 0 || gcount != 1 {
		return u, nil
	}
	axes = append(axes, 1)
	if axes[0] > frame.MaxSide || axes[1] > frame.MaxSide {
		return unit{}, frame.TooLarge("a FITS image of %d×%d; the limit is %d a side", axes[0], axes[1], frame.MaxSide)
	}
	u.info = frame.Info{Width: int(axes[0]), Height: int(axes[1]), Channels: 1, Type: kind.typ, Encoding: Encoding(kind.typ)}
	u.frames = stack.Product(axes[2:]...)
	return u, u.info.Check()
}

func (h header) axes() ([]int64, error) {
	n, err := h.count("NAXIS")
	if err != nil {
		return nil, err
	}
	if n > maxAxes {
		return nil, frame.Damaged("FITS NAXIS is %d; the most is %d", n, maxAxes)
	}
	axes := make([]int64, n)
	for i := range axes {
		if axes[i], err = h.count("NAXIS" + strconv.Itoa(i+1)); err != nil {
			return nil, err
		}
	}
	return axes, nil
}

// padding returns the bytes from size to the end of its block.
func padding(size int64) int64 { return (blockSize - size%blockSize) % blockSize }

// Encoding returns how FITS lays down samples of type t.
func Encoding(t frame.Type) frame.Encoding {
	kind := kindOf(t)
	return frame.Encoding{BigEndian: t.Size() > 1, FlipSign: kind.bzero != 0}
}

func kindOf(t frame.Type) sampleKind {
	for _, k := range sampleKinds {
		if k.typ == t {
			return k
		}
	}
	return sampleKind{}
}
