package formats

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

const fuzzLimit = 1 << 18

// fuzzParser checks that any input is either refused with a cause, or comes back
// as promised. mend, if set, helps an input past its checksums.
func fuzzParser(f *testing.F, format Format, mend func([]byte)) {
	for name, file := range specimens() {
		if strings.HasPrefix(name, format.String()) {
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if file = bytes.Clone(file); mend != nil {
			mend(file)
		}
		if _, err := parseFrom(bytes.NewReader(file), nil, fuzzLimit); err == nil {
			roundTrip(t, file)
		} else if err != errTooBig && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}

func FuzzPNM(f *testing.F) {
	for _, c := range netpbmFiles {
		f.Add([]byte(c.file))
	}
	fuzzParser(f, PNM, nil)
}

func FuzzPNG(f *testing.F) {
	fuzzParser(f, PNG, func(file []byte) {
		for rest := file[min(8, len(file)):]; len(rest) >= 12 && binary.BigEndian.Uint32(rest) <= uint32(len(rest)-12); {
			end := 8 + binary.BigEndian.Uint32(rest)
			binary.BigEndian.PutUint32(rest[end:], crc32.ChecksumIEEE(rest[4:end]))
			rest = rest[end+4:]
		}
	})
}

func FuzzTIFF(f *testing.F) { fuzzParser(f, TIFF, nil) }

func FuzzFITS(f *testing.F) {
	f.Add([]byte(emptyPrimary + fitsImage))
	fuzzParser(f, FITS, nil)
}

func FuzzParseRaw(f *testing.F) {
	f.Add("1920x1080:u16le")
	f.Add("640x480:u8x3")
	f.Fuzz(func(t *testing.T, spec string) {
		if info, err := ParseRaw(spec); err == nil && info.Check() != nil {
			t.Errorf("accepted as %+v", info)
		}
	})
}

// FuzzRestore gives the restorers any parts. A script is a run of steps: a
// length of two bytes and an Extra, or two zeros and the 8 bytes of an Info.
func FuzzRestore(f *testing.F) {
	for _, file := range specimens() {
		p := mustParse(f, file)
		var script []byte
		for _, p := range p.pieces {
			if i := p.info; !p.isFrame() {
				script = append(binary.LittleEndian.AppendUint16(script, uint16(len(p.data))), p.data...)
			} else if script = append(script, 0, 0, byte(i.Width), byte(i.Height), byte(i.Channels), byte(i.Type), byte(i.Bits), byte(i.MaxVal), byte(i.MaxVal>>8), byte(i.Meaning)); i.BigEndian {
				script[len(script)-1] |= 4
			}
		}
		f.Add(byte(p.format), script)
	}
	f.Fuzz(func(t *testing.T, format byte, script []byte) {
		var pieces []piece
		for room := int64(fuzzLimit); len(script) > 2; {
			n, s := min(int(binary.LittleEndian.Uint16(script)), len(script)-2), script[2:]
			if n > 0 {
				pieces, script = append(pieces, piece{data: s[:n]}), s[n:]
				continue
			}
			if len(s) < 8 {
				break
			}
			info := frame.Info{Width: int(s[0]), Height: int(s[1]), Channels: int(s[2]), Type: frame.Type(s[3]), Bits: int(s[4]),
				MaxVal: binary.LittleEndian.Uint16(s[5:]), Meaning: frame.Meaning(s[7] & 3), Encoding: frame.Encoding{BigEndian: s[7]&4 != 0}}
			if room -= info.Bytes(); room < 0 {
				break
			}
			pieces, script = append(pieces, piece{info, make([]byte, info.Bytes())}), s[8:]
		}
		if err := restoreTo(&smallDisk{16 << 20}, Format(format), pieces, 3); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
