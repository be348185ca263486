package formats

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// hdu returns a header, given as KEY=VALUE words, and its data, both padded.
func hdu(cards, data string) string {
	var text string
	for card := range strings.FieldsSeq(cards) {
		key, value, _ := strings.Cut(card, "=")
		text += fmt.Sprintf("%-8s= %20s / %-47s", key, value, "a comment")
	}
	text += "END"
	pad := func(s, with string) string { return s + strings.Repeat(with, (2880-len(s)%2880)%2880) }
	return pad(text, " ") + pad(data, "\x00")
}

var (
	emptyPrimary = hdu("SIMPLE=T BITPIX=8 NAXIS=0", "")
	fitsTable    = hdu("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=4 NAXIS2=1 PCOUNT=2880 GCOUNT=1", "rows"+strings.Repeat("heap", 720))
	fitsImage    = hdu("XTENSION='IMAGE' BITPIX=8 NAXIS=2 NAXIS1=2 NAXIS2=1 PCOUNT=0 GCOUNT=1", "ab")
)

func TestFITS(t *testing.T) {
	two := func(cards string) string {
		return hdu("SIMPLE=T NAXIS=2 NAXIS1=1 NAXIS2=1 "+cards, "\x01\x02\x03\x04\x05\x06\x07\x08")
	}
	for _, c := range []struct {
		file    string
		typ     frame.Type
		frames  int
		samples string
	}{
		{two("BITPIX=16"), frame.Int16, 1, "\x01\x02"},
		{two("BITPIX=16 BZERO=3.2768D4 BSCALE=1.0"), frame.Uint16, 1, "\x81\x02"},
		{two("BITPIX=16 BZERO=32768 BSCALE=2"), frame.Int16, 1, "\x01\x02"},
		{two("BITPIX=8 BZERO=-128"), frame.Int8, 1, "\x81"},
		{two("BITPIX=64 BZERO=9223372036854775808"), frame.Uint64, 1, "\x81\x02\x03\x04\x05\x06\x07\x08"},
		{two("BITPIX=-32 BZERO=32768"), frame.Float32, 1, "\x01\x02\x03\x04"},
		{two("BITPIX=8")[:2881], frame.Uint8, 1, "\x01"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=3", "abc"), frame.Uint8, 1, "abc"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=4 NAXIS1=1 NAXIS2=1 NAXIS3=2 NAXIS4=3", "abcdef"), frame.Uint8, 6, "abcdef"},
		{emptyPrimary + fitsTable + fitsImage + fitsImage + "trailing", frame.Uint8, 2, "abab"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=0 NAXIS2=2 GROUPS=T PCOUNT=1 GCOUNT=2", "groups") + fitsImage, frame.Uint8, 1, "ab"},
	} {
		p, _ := roundTrip(t, []byte(c.file))
		if f := p.frames(); !p.exact || len(f) != c.frames || f[0].info.Type != c.typ || string(values(f)) != c.samples {
			t.Errorf("got %d frames of %v, %q; want %d of %v, %q", len(f), f[0].info.Type, values(f), c.frames, c.typ, c.samples)
		}
	}
}

func TestFITSRefusals(t *testing.T) {
	for _, c := range []struct {
		file  string
		kind  error
		cause string
	}{
		{emptyPrimary + fitsTable, ErrNotImage, "no image"},
		{emptyPrimary + hdu("XTENSION='BINTABLE' BITPIX=8 NAXIS=0 ZIMAGE=T", ""), frame.ErrUnsupported, "funpack"},
		{emptyPrimary + fitsTable[:3000], frame.ErrDamaged, "truncated"},
		{emptyPrimary + "XTEN", frame.ErrDamaged, "truncated"},
		{hdu("SIMPLE=T BITPIX=12 NAXIS=0", ""), frame.ErrDamaged, "BITPIX"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=1", ""), frame.ErrDamaged, "NAXIS2"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=-1", ""), frame.ErrDamaged, "not a count"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=60000 NAXIS2=60000", "a"), frame.ErrDamaged, "truncated"},
		{hdu("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=4294967296 NAXIS2=4294967296", "a"), frame.ErrTooLarge, "claims"},
	} {
		_, err := parse([]byte(c.file))
		wantError(t, err, c.kind, c.cause)
	}
}
