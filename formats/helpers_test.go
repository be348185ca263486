package formats

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// piece is a Part in memory: an Extra if info is zero.
type piece struct {
	info frame.Info
	data []byte
}

func (p piece) isFrame() bool { return p.info != frame.Info{} }

type parsed struct {
	format   Format
	pieces   []piece
	exact    bool
	warnings []string
}

func (p *parsed) frames() []piece {
	return slices.DeleteFunc(slices.Clone(p.pieces), func(p piece) bool { return !p.isFrame() })
}

func (p *parsed) extraBytes() (n int) {
	for _, p := range p.pieces {
		if !p.isFrame() {
			n += len(p.data)
		}
	}
	return n
}

// errTooBig stops a test from holding a frame that a small input stands for.
var errTooBig = errors.New("too many samples for a test")

func parseFrom(r io.Reader, raw *frame.Info, limit int64) (*parsed, error) {
	return parseWith(r, Options{Raw: raw}, limit)
}

func parseWith(r io.Reader, opt Options, limit int64) (*parsed, error) {
	p := &parsed{}
	opt.Warn = func(w string) { p.warnings = append(p.warnings, w) }
	s, err := Open(r, opt)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	for part, err := range s.Parts() {
		if err != nil {
			return nil, err
		}
		data := bytes.Clone(part.Extra)
		if part.Rows != nil {
			if limit -= part.Info.Bytes(); limit < 0 {
				return nil, errTooBig
			}
			data = make([]byte, part.Info.Bytes())
			n, err := io.ReadFull(part.Rows, data)
			if data = data[:n]; err != nil && !(part.MayEnd && (err == io.ErrUnexpectedEOF || err == io.EOF)) {
				return nil, err
			}
		}
		p.pieces = append(p.pieces, piece{part.Info, data})
	}
	p.format, p.exact = s.Format(), s.Exact()
	return p, nil
}

func parse(file []byte) (*parsed, error) { return parseFrom(bytes.NewReader(file), nil, 1<<30) }

func mustParse(t testing.TB, file []byte) *parsed {
	t.Helper()
	p, err := parse(file)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// pipe gives its bytes in uneven pieces, and has no random access.
type pipe struct {
	rest []byte
	step int
}

func (p *pipe) Read(dst []byte) (int, error) {
	if len(p.rest) == 0 {
		return 0, io.EOF
	}
	p.step = (p.step*5 + 1) % 4099
	n := copy(dst, p.rest[:min(len(p.rest), 1+p.step)])
	p.rest = p.rest[n:]
	return n, nil
}

// feed gives w the pieces, each frame in bands of the given rows. It spoils what
// w has seen, which w may not keep.
func feed(w Writer, pieces []piece, rows int) error {
	defer w.Close()
	give := func(take func([]byte) error, p []byte) error {
		p = bytes.Clone(p)
		defer clear(p)
		return take(p)
	}
	for _, p := range pieces {
		if !p.isFrame() {
			if err := give(w.Extra, p.data); err != nil {
				return err
			}
			continue
		}
		if err := w.Frame(p.info); err != nil {
			return err
		}
		for band := range slices.Chunk(p.data, rows*p.info.RowBytes()) {
			if err := give(w.Rows, band); err != nil {
				return err
			}
		}
	}
	return w.Finish()
}

// restoreTo restores a file. It also holds the format's map to what the restorer writes.
func restoreTo(dst io.Writer, f Format, pieces []piece, rows int) error {
	w, err := Restore(dst, f)
	if err != nil {
		return err
	}
	err = feed(w, pieces, rows)
	if mismatch := compareMap(f, pieces, err == nil); mismatch != nil {
		return mismatch
	}
	return err
}

// memFile is a destination with random access.
type memFile struct {
	data []byte
	pos  int64
}

func (f *memFile) WriteAt(p []byte, off int64) (int, error) {
	if grow := int(off) + len(p) - len(f.data); grow > 0 {
		f.data = append(f.data, bytes.Repeat([]byte{0xee}, grow)...)
	}
	return copy(f.data[off:], p), nil
}

func (f *memFile) Write(p []byte) (int, error) {
	f.pos += int64(len(p))
	return f.WriteAt(p, f.pos-int64(len(p)))
}

func (f *memFile) Seek(off int64, whence int) (int64, error) {
	f.pos = off + [...]int64{0, f.pos, int64(len(f.data))}[whence]
	return f.pos, nil
}

func fingerprint(t testing.TB, file []byte) [32]byte {
	t.Helper()
	s, err := Open(bytes.NewReader(file), Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	sum, err := s.Fingerprint()
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

// roundTrip checks the promise for one file, through files and pipes, and
// returns its parts and the restored file.
func roundTrip(t testing.TB, file []byte) (*parsed, []byte) {
	t.Helper()
	p := mustParse(t, file)
	if piped, err := parseFrom(&pipe{rest: file}, nil, 1<<30); err != nil || !reflect.DeepEqual(p, piped) {
		t.Fatalf("a pipe gives other parts than a file (error %v)", err)
	}
	var (
		streamed bytes.Buffer
		random   memFile
	)
	if err := errors.Join(restoreTo(&streamed, p.format, p.pieces, 7), restoreTo(&random, p.format, p.pieces, 7)); err != nil {
		t.Fatal("restoring:", err)
	}
	back := streamed.Bytes()
	if !bytes.Equal(back, random.data) || random.pos != int64(len(back)) {
		t.Fatal("restoring to a file and to a pipe differ")
	}
	if p.exact && !bytes.Equal(back, file) {
		t.Fatal("not restored byte for byte")
	}
	if !p.exact && !reflect.DeepEqual(mustParse(t, back).frames(), p.frames()) {
		t.Fatal("the restored file holds other samples")
	}
	if !p.exact && unaccounted(file) == nil && fingerprint(t, back) != fingerprint(t, file) {
		t.Fatal("the restored file has another fingerprint")
	}
	return p, back
}

// in returns the frame in another encoding.
func (p piece) in(e frame.Encoding) piece {
	data, size := bytes.Clone(p.data), p.info.Type.Size()
	for s := range slices.Chunk(data, size) {
		if !p.info.BigEndian {
			slices.Reverse(s)
		}
		if p.info.FlipSign != e.FlipSign {
			s[0] ^= 0x80
		}
		if !e.BigEndian {
			slices.Reverse(s)
		}
	}
	p.info.Encoding, p.data = e, data
	return p
}

// values returns the samples of all frames, big-endian.
func values(frames []piece) (all []byte) {
	for _, f := range frames {
		all = append(all, f.in(frame.Encoding{BigEndian: true}).data...)
	}
	return all
}

func convert(t Target, frames []piece) (file []byte, warnings []string, err error) {
	var (
		out     bytes.Buffer
		infos   []frame.Info
		encoded []piece
	)
	for _, f := range frames {
		infos, encoded = append(infos, f.info), append(encoded, f.in(t.Encoding(f.info).Encoding))
	}
	w, err := Convert(&out, t, infos, func(w string) { warnings = append(warnings, w) })
	if err != nil {
		return nil, nil, err
	}
	err = feed(w, encoded, 5)
	return out.Bytes(), warnings, err
}

func mustConvert(t testing.TB, f Format, frames ...piece) []byte {
	t.Helper()
	file, _, err := convert(Target{Format: f}, frames)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func seeded(n uint64) *rand.Rand { return rand.New(rand.NewPCG(n, 0)) }

// noise returns a big-endian frame of random samples within info.Bits.
func noise(rng *rand.Rand, info frame.Info) piece {
	size := info.Type.Size()
	info.Encoding = frame.Encoding{BigEndian: size > 1}
	data, drop := make([]byte, 0, info.Bytes()), 64-8*size
	if info.Bits != 0 {
		drop = 64 - info.Bits
	}
	for v := uint64(0); len(data) < cap(data); {
		if rng.IntN(4) > 0 { // leave runs for the compressors
			if v = rng.Uint64(); info.Type.Signed() {
				v = uint64(int64(v) >> drop)
			} else {
				v >>= drop
			}
		}
		for i := size - 1; i >= 0; i-- {
			data = append(data, byte(v>>(8*i)))
		}
	}
	return piece{info, data}
}

func gray(width, height int, t frame.Type) frame.Info {
	return frame.Info{Width: width, Height: height, Channels: 1, Type: t}
}

func wantError(t *testing.T, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %q, want %q with %q", err, kind, cause)
	}
}

// isRefusal reports whether err is of a documented kind, and no bare end of input.
func isRefusal(err error) bool {
	return !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) &&
		(errors.Is(err, frame.ErrDamaged) || errors.Is(err, frame.ErrUnsupported) || errors.Is(err, frame.ErrTooLarge))
}

func writeTemp(t *testing.T, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}
