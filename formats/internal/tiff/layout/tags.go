package layout

// The tags that matter here. All others are stored without being understood.
const (
	TagSubfileType     = 254
	TagWidth           = 256
	TagHeight          = 257
	TagBitsPerSample   = 258
	TagCompression     = 259
	TagPhotometric     = 262
	TagFillOrder       = 266
	TagDescription     = 270
	TagStripOffsets    = 273
	TagSamplesPerPixel = 277
	TagRowsPerStrip    = 278
	TagStripByteCounts = 279
	TagXResolution     = 282
	TagYResolution     = 283
	TagPlanarConfig    = 284
	TagFreeOffsets     = 288
	TagResolutionUnit  = 296
	TagPredictor       = 317
	TagTileWidth       = 322
	TagTileHeight      = 323
	TagTileOffsets     = 324
	TagTileByteCounts  = 325
	TagSubIFDs         = 330
	TagExtraSamples    = 338
	TagSampleFormat    = 339
	TagJPEGTables      = 347
	TagGlobalParams    = 400
	TagJPEGThumbnail   = 513
	TagJPEGQTables     = 519
	TagJPEGDCTables    = 520
	TagJPEGACTables    = 521
	TagSubsampling     = 530
	TagFirstPrivate    = 32768
	TagImageDepth      = 32997
	TagMetaMorphPlanes = 33629
	TagLSMInfo         = 34412
	TagExif            = 34665
	TagGPS             = 34853
	TagMakerNote       = 37500
	TagInterop         = 40965
	TagGDALNoData      = 42113
)

// The field types.
const (
	TypeByte = iota + 1
	TypeASCII
	TypeShort
	TypeLong
	TypeRational
	TypeSByte
	TypeUndefined
	TypeSShort
	TypeSLong
	TypeSRational
	TypeFloat
	TypeDouble
	TypeIFD
	TypeLong8 = iota + 3
	TypeSLong8
	TypeIFD8
)

// TypeSize returns the bytes in one value of a field type, or 0 if it is unknown.
func TypeSize(typ uint16) int {
	switch typ {
	case TypeByte, TypeASCII, TypeSByte, TypeUndefined:
		return 1
	case TypeShort, TypeSShort:
		return 2
	case TypeLong, TypeSLong, TypeFloat, TypeIFD:
		return 4
	case TypeRational, TypeSRational, TypeDouble, TypeLong8, TypeSLong8, TypeIFD8:
		return 8
	}
	return 0
}

// The photometric interpretations that bear on a frame's Meaning.
const (
	MinIsWhite = 0
	MinIsBlack = 1
	RGB        = 2
	Palette    = 3
	YCbCr      = 6
)

// The kinds of extra samples.
const (
	Unspecified = iota
	AssociatedAlpha
	UnassociatedAlpha
)

// The sample formats.
const (
	FormatUint = iota + 1
	FormatInt
	FormatFloat
	FormatVoid
	FormatComplexInt
	FormatComplexFloat
)
