// Package tiff reads and writes TIFF and BigTIFF files.
//
// A file is taken apart into the strips or tiles of its pages, here called
// blocks, and a skeleton of all other bytes. What becomes of a page's blocks
// depends on their compression:
//
//   - Uncompressed blocks go back where they were.
//   - LZW and PackBits blocks are replayed: compressed again to the same bytes, by
//     a recipe that was noted while decoding them.
//   - Deflate and Zstd blocks are recoded: compressed anew, and put in their old
//     order after the skeleton, which closes up. That is done only if every byte of
//     the file is accounted for.
package tiff

// The tags that matter here. All others are kept without being understood.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanarConfig    = 284
	tagFreeOffsets     = 288
	tagResolutionUnit  = 296
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSubIFDs         = 330
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagGlobalParams    = 400
	tagJPEGThumbnail   = 513
	tagJPEGQTables     = 519
	tagJPEGDCTables    = 520
	tagJPEGACTables    = 521
	tagSubsampling     = 530
	tagFirstPrivate    = 32768
	tagImageDepth      = 32997
	tagMetaMorphPlanes = 33629
	tagLSMInfo         = 34412
	tagExif            = 34665
	tagGPS             = 34853
	tagMakerNote       = 37500
	tagInterop         = 40965
	tagGDALNoData      = 42113
)

// The field types.
const (
	typeByte = iota + 1
	typeASCII
	typeShort
	typeLong
	typeRational
	typeSByte
	typeUndefined
	typeSShort
	typeSLong
	typeSRational
	typeFloat
	typeDouble
	typeIFD
	typeLong8 = iota + 3
	typeSLong8
	typeIFD8
)

// typeSize returns the bytes in one value of a field type, or 0 if it is unknown.
func typeSize(typ uint16) int {
	switch typ {
	case typeByte, typeASCII, typeSByte, typeUndefined:
		return 1
	case typeShort, typeSShort:
		return 2
	case typeLong, typeSLong, typeFloat, typeIFD:
		return 4
	case typeRational, typeSRational, typeDouble, typeLong8, typeSLong8, typeIFD8:
		return 8
	}
	return 0
}

// The photometric interpretations that bear on a frame's Meaning.
const (
	minIsWhite = 0
	minIsBlack = 1
	rgb        = 2
	palette    = 3
	yCbCr      = 6
)

// The kinds of extra samples.
const (
	unspecified = iota
	associatedAlpha
	unassociatedAlpha
)

// The sample formats.
const (
	formatUint = iota + 1
	formatInt
	formatFloat
	formatVoid
	formatComplexInt
	formatComplexFloat
)

// integer reports whether e holds whole numbers.
func (e entry) integer() bool {
	switch e.typ {
	case typeByte, typeShort, typeLong, typeLong8, typeSShort, typeSLong, typeSLong8, typeIFD, typeIFD8:
		return true
	}
	return false
}

// leadsToDirectories reports whether e's values are offsets of directories.
func (e entry) leadsToDirectories() bool {
	switch e.tag {
	case tagSubIFDs, tagGlobalParams, tagExif, tagGPS, tagInterop:
		return e.integer() && typeSize(e.typ) >= 4
	}
	return e.typ == typeIFD || e.typ == typeIFD8
}

// mayHoldOffsets reports whether e, in a directory of the given role, might hold
// offsets into the file that nobody but its vendor can find. In doubt, it does.
func (e entry) mayHoldOffsets(r role) bool {
	switch e.tag {
	case tagStripOffsets, tagTileOffsets, tagFreeOffsets, tagSubIFDs, tagExif, tagGPS, tagInterop, tagMakerNote,
		tagJPEGThumbnail, tagJPEGQTables, tagJPEGDCTables, tagJPEGACTables:
		return true
	case 33422, // CFAPattern
		33723,        // IPTC
		34377,        // Photoshop
		34675,        // ICC profile
		50838, 50839: // ImageJ
		return false
	}
	switch e.typ {
	case typeASCII, typeShort, typeSShort, typeFloat, typeDouble:
		return false
	}
	exifStandard := r == roleExif && e.tag < tagGDALNoData
	return typeSize(e.typ) == 0 || r == roleUnknown || e.tag >= tagFirstPrivate && !exifStandard
}
