package formats

import (
	"bytes"
	"encoding/binary"
	"flag"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// TestMain bounds the fuzzer's attempts to shorten each input that it keeps. By
// default they take a minute, in which it tries nothing new.
func TestMain(m *testing.M) {
	if err := flag.Set("test.fuzzminimizetime", "100x"); err != nil {
		panic(err)
	}
	m.Run()
}

const fuzzLimit = 1 << 18

// fuzzParser checks that any input is either refused with a cause, or comes back
// as promised. expand, if set, makes the file from the fuzzer's input.
func fuzzParser(f *testing.F, expand func([]byte) []byte) {
	f.Fuzz(func(t *testing.T, file []byte) {
		if expand != nil {
			file = expand(bytes.Clone(file))
		}
		if _, err := parseFrom(bytes.NewReader(file), nil, fuzzLimit); err != nil {
			if err != errTooBig && !isRefusal(err) {
				t.Fatal(err)
			}
		} else if unaccounted(file) == nil {
			roundTrip(t, file)
		}
		if bytes.HasPrefix(file, []byte("P")) || bytes.HasPrefix(file, []byte("\x89PNG")) {
			fuzzReplay(t, file)
		}
	})
}

func addSpecimens(f *testing.F, format Format) {
	for name, file := range specimens() {
		if strings.HasPrefix(name, format.String()) {
			f.Add(file)
		}
	}
}

func FuzzPNM(f *testing.F) {
	for _, c := range netpbmFiles {
		f.Add([]byte(c.file))
	}
	addSpecimens(f, PNM)
	fuzzParser(f, nil)
}

func FuzzPNG(f *testing.F) {
	addSpecimens(f, PNG)
	fuzzParser(f, func(file []byte) []byte { // mend the checksums
		for rest := file[min(8, len(file)):]; len(rest) >= 12 && binary.BigEndian.Uint32(rest) <= uint32(len(rest)-12); {
			end := 8 + binary.BigEndian.Uint32(rest)
			binary.BigEndian.PutUint32(rest[end:], crc32.ChecksumIEEE(rest[4:end]))
			rest = rest[end+4:]
		}
		return file
	})
}

func FuzzTIFF(f *testing.F) {
	addSpecimens(f, TIFF)
	lsm, _ := lsmTIFF(withLZW)
	f.Add(lsm)
	fuzzParser(f, nil)
}

// FuzzFITS works on files without their padding, where most changes would land.
func FuzzFITS(f *testing.F) {
	f.Add([]byte("SIMPLE  =T\nBITPIX  =16\nNAXIS   =3\nNAXIS1  =1\nNAXIS2  =2\nNAXIS3  =2\nBZERO   =32768\nEND\fabcdef"))
	f.Add([]byte("SIMPLE  =T\nBITPIX  =8\nNAXIS   =0\nEND\fXTENSION=IMAGE\nBITPIX  =8\nNAXIS   =1\nNAXIS1  =2\nPCOUNT  =0\nGCOUNT  =1\nEND\fab\f"))
	fuzzParser(f, paddedFITS)
}

// paddedFITS makes a file from its short form, in which a newline ends a card, and a form feed a block.
func paddedFITS(short []byte) (file []byte) {
	for _, c := range short[:min(len(short), 256)] {
		if unit := map[byte]int{'\n': 80, '\f': 2880}[c]; unit == 0 {
			file = append(file, c)
		} else {
			file = append(file, bytes.Repeat([]byte{' '}, unit-len(file)%unit)...)
		}
	}
	return file
}

func FuzzParseRaw(f *testing.F) {
	f.Add("1920x1080:u16le")
	f.Add("640x480:u8x3")
	f.Add("8x8:SRGGB10_CSI2P")
	f.Fuzz(func(t *testing.T, spec string) {
		if info, layout, err := ParseRawLayout(spec); err == nil && (Options{Raw: &info, RawLayout: layout}).check() != nil {
			t.Errorf("accepted as %+v, %+v", info, layout)
		}
	})
}

// FuzzRestore gives the restorers any parts. A script is a run of steps: a
// length of two bytes and an Extra, or two zeros and the 8 bytes of an Info.
func FuzzRestore(f *testing.F) {
	for _, file := range slices.Concat(slices.Collect(maps.Values(specimens())), smallDICOMs(), smallCBFs()) {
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
