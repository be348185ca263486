package formats

import (
	"image"
	"io"

	"github.com/rmimg/rmimg/formats/internal/cbf"
	"github.com/rmimg/rmimg/formats/internal/dicom"
	"github.com/rmimg/rmimg/formats/internal/fits"
	"github.com/rmimg/rmimg/formats/internal/mrc"
	"github.com/rmimg/rmimg/formats/internal/npy"
	"github.com/rmimg/rmimg/formats/internal/png"
	"github.com/rmimg/rmimg/formats/internal/pnm"
	"github.com/rmimg/rmimg/formats/internal/raw"
	"github.com/rmimg/rmimg/formats/internal/ser"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff"
	"github.com/rmimg/rmimg/formats/internal/wrapped"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// The formats.
const (
	None Format = iota // frames that came from no file
	PNM                // Netpbm: PBM, PGM, PPM and PAM
	PNG
	TIFF
	FITS
	Raw
	NPY
	MRC // MRC and CCP4
	SER
	DICOM
	CBF
	Gzip // around a file of another format; see Format.Content
	DeflatedDICOM
)

// row is all that the rest of the project knows of one format. What a format
// cannot do is left out.
type row struct {
	format     Format
	name       string   // in flags and JSON
	title      string   // in sentences
	extensions []string // that ask for the format as a target, in lower case

	// sniff recognises the format by its signature. guess is for files that
	// have none, and is tried once every sniff has failed. Both consume nothing,
	// and peek no further than they must, since a pipe makes them wait.
	sniff, guess func(*stream.Input) bool
	read         func(*stream.Input, *stream.Emitter) error
	// fingerprint writes what Source.Fingerprint digests. Without it, that is
	// the parts that read gives.
	fingerprint func(*stream.Input, io.Writer) error
	restore     func(io.Writer) stream.Writer
	// locate places the source's bytes. Without it, they can only be restored in order.
	locate sourcemap.Builder

	// wrapper is set if a file holds another. It supplies read, restore, locate and patch.
	wrapper *wrapper

	alwaysExact bool // see Format.AlwaysExact; its reader never calls Unaccounted
	separable   bool // see Format.Separable
	mayEnd      bool // the last frame may be cut short
	mayBeShort  bool // even if it is the first
	// bare reports whether a file's first Extra says nothing that converting
	// would lose. Without it, every Extra counts as metadata.
	bare func(firstExtra []byte) bool
	// needsSamples is Format.NeedsSamples. Without it, no Extra does.
	needsSamples func(extra []byte) bool
	// patch writes the file that Patch passes on.
	patch func(file *stream.Scratch, send func(frame.Sink) error, lost map[int][]image.Rectangle) error

	// convert starts a new file of frames that holds has admitted.
	convert func(conversion) (stream.Writer, error)
	holds   capacity
	// encoding is how convert wants samples laid down. Without it, they are
	// little-endian.
	encoding func(frame.Type) frame.Encoding
	// ceiling is the largest sample that convert's header allows in a frame of uint8
	// or uint16. Without it, the header allows all.
	ceiling func(frame.Info) uint16
}

// table has a row for each format, in the order in which help lists them and
// their signatures are tried.
var table = []row{
	{
		format: PNG, name: "png", title: "PNG", extensions: []string{"png"},
		sniff: signature("\x89PNG"), read: png.Read, restore: png.Restore, locate: png.Locate,
		needsSamples: png.Replays, patch: png.Patch,
		convert:  func(c conversion) (stream.Writer, error) { return png.Convert(c.w, c.frames[0], c.warn) },
		holds:    capacity{types: []frame.Type{frame.Uint8, frame.Uint16}, channels: []int{1, 2, 3, 4}, oneFrame: true},
		ceiling:  ceilingOfDepth(png.Depth),
		encoding: bigEndian,
	},
	{
		format: TIFF, name: "tiff", title: "TIFF", extensions: []string{"tiff", "tif"},
		sniff: sniffTIFF, read: tiff.Read, restore: tiff.Restore, locate: tiff.Locate,
		fingerprint: tiff.Fingerprint, needsSamples: tiff.Replays, patch: tiff.Patch,
		convert: func(c conversion) (stream.Writer, error) { return tiff.Convert(c.w, c.frames) },
		ceiling: ceilingOfDepth(tiff.Depth),
	},
	{
		format: PNM, name: "pnm", title: "Netpbm", extensions: []string{"pnm", "pbm", "pgm", "ppm", "pam"},
		sniff: pnm.Sniff, read: pnm.Read, restore: pnm.Restore, locate: pnm.Locate,
		needsSamples: pnm.IsSpacing, patch: pnm.Patch,
		separable: true, mayEnd: true, bare: pnm.Bare,
		convert:  func(c conversion) (stream.Writer, error) { return pnm.Convert(c.w, c.netpbm, c.frames, c.warn) },
		holds:    capacity{types: []frame.Type{frame.Uint8, frame.Uint16}},
		ceiling:  pnm.MaxVal,
		encoding: bigEndian,
	},
	{
		format: FITS, name: "fits", title: "FITS", extensions: []string{"fits", "fit", "fts"},
		sniff: fits.Sniff, read: fits.Read, restore: stream.NewVerbatim, locate: sourcemap.Join,
		alwaysExact: true, mayEnd: true,
		convert:  func(c conversion) (stream.Writer, error) { return fits.Convert(c.w, c.frames), nil },
		holds:    capacity{types: fits.Types()},
		encoding: fits.Encoding,
	},
	{
		format: DeflatedDICOM, name: "dicom", title: "DICOM",
		sniff: func(in *stream.Input) bool { return dicom.DeflatedStart(in) > 0 }, wrapper: dicomWrapper,
	},
	{
		format: DICOM, name: "dicom", title: "DICOM",
		sniff: dicom.Sniff, guess: dicom.Guess, read: dicom.Read, restore: dicom.Restore, locate: dicom.Locate,
		needsSamples: dicom.Replays, patch: dicom.Patch,
		alwaysExact: true, mayEnd: true,
	},
	{
		format: CBF, name: "cbf", title: "CBF",
		sniff: cbf.Sniff, guess: cbf.Guess, read: cbf.Read, restore: cbf.Restore, locate: cbf.Locate, patch: cbf.Patch,
	},
	{
		format: NPY, name: "npy", title: "NPY", extensions: []string{"npy"},
		sniff: signature(npy.Magic), read: npy.Read, restore: npy.Restore, locate: npy.Locate,
		alwaysExact: true, mayEnd: true, bare: func([]byte) bool { return true },
		convert: func(c conversion) (stream.Writer, error) { return npy.Convert(c.w, c.frames) },
		holds:   capacity{oneShape: true},
	},
	{
		format: SER, name: "ser", title: "SER", extensions: []string{"ser"},
		sniff: signature(ser.Magic), guess: ser.Guess, read: ser.Read, restore: ser.Restore, locate: ser.Locate,
		alwaysExact: true, mayEnd: true,
		convert: func(c conversion) (stream.Writer, error) { return ser.Convert(c.w, c.frames) },
		holds:   capacity{types: []frame.Type{frame.Uint8, frame.Uint16}, channels: []int{1, 3}, oneShape: true},
		ceiling: ceilingOfDepth(ser.Depth),
	},
	{
		// Its stamp is far into the file, where another format could have the same bytes.
		format: MRC, name: "mrc", title: "MRC", extensions: []string{"mrc", "mrcs"},
		sniff: mrc.Sniff, guess: mrc.Guess, read: mrc.Read, restore: mrc.Restore, locate: mrc.Locate,
		alwaysExact: true, mayEnd: true,
		convert: func(c conversion) (stream.Writer, error) { return mrc.Convert(c.w, c.frames) },
		holds:   capacity{types: mrc.Types(), channels: []int{1}, pairs: frame.Float32, oneShape: true},
	},
	{
		format: Gzip, name: "gzip", title: "gzip",
		sniff: signature(wrapped.GzipMagic), wrapper: gzipWrapper,
	},
	{
		// Nothing in the content says that it is raw, so Open chooses the reader.
		format: Raw, name: "raw", title: "raw", extensions: []string{"raw"},
		restore:     raw.Restore,
		locate:      raw.Locate,
		alwaysExact: true, separable: true, mayEnd: true, mayBeShort: true, bare: raw.Bare,
		convert: func(c conversion) (stream.Writer, error) { return stream.NewVerbatim(c.w), nil },
	},
}

// row returns f's row, or an empty one if this release does not know f.
func (f Format) row() *row {
	for i := range table {
		if table[i].format == f {
			return &table[i]
		}
	}
	return &row{}
}

func ceilingOfDepth(depth func(frame.Info) int) func(frame.Info) uint16 {
	return func(info frame.Info) uint16 { return 1<<depth(info) - 1 }
}

func bigEndian(t frame.Type) frame.Encoding { return frame.Encoding{BigEndian: t.Size() > 1} }
