package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
)

// foreignExtensions are those of well-known formats that rmimg does not write.
// If rmimg learns to write one of them, foreignExtension no longer reports it.
var foreignExtensions = strings.Fields(`
	.jpg .jpeg .jp2 .j2k .jls .jxl .webp .avif .heic .heif .gif .bmp .exr .hdr .tga .qoi .psd .svg .pdf
	.dng .cr2 .nef .arw .dcm .nii .mrc .ser .cbf .czi .nd2 .lif .h5 .hdf5 .nc .zarr .mat .npz .csv .fz
	.mp4 .mkv .avi .mov .gz .tgz .bz2 .xz .zst .lz4 .br .zip .7z .rar .tar`)

// foreignExtension returns the extension of path if it promises a format that
// rmimg does not write, and otherwise nothing.
func foreignExtension(path string) string {
	extension := strings.ToLower(filepath.Ext(path))
	_, written := formats.TargetOf(path)
	if written || !slices.Contains(foreignExtensions, extension) {
		return ""
	}
	return extension
}

// packedNameWarning returns a warning if a .rmimg file is to get the extension of
// another format, and otherwise nothing.
func packedNameWarning(output string) string {
	_, image := formats.TargetOf(output)
	if !image && foreignExtension(output) == "" {
		return ""
	}
	return output + " will be a " + rmimg.Extension + " file, in spite of its name"
}

// plainNameWarning returns a warning if the output of decompress will not have the
// format that its name promises. format is that of --format, or empty. There is no
// warning for photo.jpg.rmimg and copy.jpg, since the source was such a file.
func plainNameWarning(input, output, format string) string {
	extension := foreignExtension(output)
	switch {
	case extension == "":
		return ""
	case format != "":
		return "rmimg writes no " + extension + " files: " + output + " will be " + format + ", in spite of its name"
	case strings.HasSuffix(strings.ToLower(input), extension+rmimg.Extension):
		return ""
	case (extension == ".dcm" || extension == ".cbf") && strings.HasSuffix(strings.ToLower(input), extension+".gz"+rmimg.Extension):
		return "" // The output is the file inside the gzip.
	}
	return "rmimg does not convert to " + extension + ": " + output + " will have its source's format"
}
