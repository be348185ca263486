package rmimg

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/original"
)

// Recompress writes the .rmimg file that src holds in size bytes anew, with other options and
// in the current format. It needs no source file, and its memory is bounded. The new file
// restores the same bytes, has the same frames, and keeps the marks of a recovered file.
//
// A file that is kept as bytes is taken apart if that is now possible, and so may gain
// frames. Such a file, and a TIFF in format 1 or 2, need temporary files.
//
// src must be safe for concurrent use. After an error, discard what dst was given.
// Before deleting the old file, check the new one with CompareRecompressed.
func Recompress(dst io.Writer, src io.ReaderAt, size int64, opt Options) error {
	file := io.NewSectionReader(src, 0, size)
	old, err := Open(file, size)
	if err != nil {
		return err
	}
	var anew scratchFile
	defer anew.Close()
	err = compressSource(&anew, file, old, opt)
	if err == nil {
		err = CompareRecompressed(anew.Reader(), anew.Len(), file, size, opt.Threads)
	}
	if err == nil {
		_, err = io.Copy(dst, anew.Reader())
		return err
	}
	// The parts as they are give the same file, whatever this release makes of the source.
	// If the fault is damage, reading them meets it again.
	if !errors.Is(err, errPartsServe) && !errors.Is(err, ErrMismatch) && !fault.InFile(err) {
		return err
	}
	encoder := encoders.Get().(*Encoder)
	defer encoders.Put(encoder)
	encoder.Options = opt
	return encoder.Reencode(dst, file, size)
}

// scratchFile lets Compress start over in a Scratch, as it does in a file. Compress only
// asks where the end is, and only truncates to the start.
type scratchFile struct{ access.Scratch }

func (f *scratchFile) Seek(int64, int) (int64, error) { return f.Len(), nil }

func (f *scratchFile) Truncate(int64) error {
	f.Reset()
	return nil
}

var errPartsServe = errors.New("the source would give no better parts than the file has")

// compressSource restores the source of file, which old reads, and compresses that to dst.
// It returns errPartsServe if there is no reason to.
func compressSource(dst io.Writer, file *io.SectionReader, old *Reader, opt Options) error {
	var version [1]byte
	if _, err := file.ReadAt(version[:], int64(len(container.Magic))); err != nil {
		return err
	}
	format := formats.Format(old.Header.Source)
	again := CompressOptions{Options: opt, Name: old.Header.Name, All: old.Header.Kept}
	switch {
	case old.Header.FramesOnly:
	case old.Header.Kept && !old.Header.Lossy && format != formats.Raw:
		return compressKept(dst, file, again)
	case !old.Header.Kept && format == formats.TIFF && version[0] < 3:
		// Format 3 gave a TIFF new records, with which it can be read at any offset.
		var source access.Scratch
		defer source.Close()
		if err := Decompress(&source, fromStart(file), DecompressOptions{Threads: opt.Threads}); err != nil {
			return err
		}
		again.SameSamples = !old.Trailer.Exact
		_, err := compressLike(dst, source.Reader(), again, old)
		return err
	}
	return errPartsServe
}

// keptCache has room for the pieces of a kept file that are in use or read ahead.
const keptCache = 16 << 20

// compressKept is compressSource for a file that is kept as bytes. Its source can be read
// at any offset where it lies.
func compressKept(dst io.Writer, file *io.SectionReader, opt CompressOptions) error {
	kept, err := original.NewPool(keptCache, 0).Open(file, file.Size())
	if err != nil {
		return err
	}
	defer kept.Close()
	source := io.NewSectionReader(kept, 0, kept.Size())
	if !opens(source, formats.Options{}) && !opens(source, formats.Options{Plain: true}) {
		return errPartsServe
	}
	_, err = Compress(dst, source, opt)
	return err
}

// opens reports whether a file starts like a source that formats.Open takes with opt.
func opens(file *io.SectionReader, opt formats.Options) bool {
	source, err := formats.Open(fromStart(file), opt)
	if err != nil {
		return false
	}
	source.Close()
	return true
}
