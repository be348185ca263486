package layout

import "github.com/rmimg/rmimg/formats/internal/tiff/span"

// Role is what a directory is for.
type Role uint8

const (
	RoleImage Role = iota // in the main chain, or under SubIFDs
	RoleExif              // Exif, GPS or interoperability tags
	RoleUnknown
)

// Entry is one tag of a directory, and where its values are.
type Entry struct {
	Tag, Type uint16
	Count     int64     // how many values it has
	At        int64     // the offset of the entry itself
	Values    span.Span // where the values are: in the entry, if they fit there
	Outside   bool      // the values do not fit in the entry
	Dangling  bool      // the values are said to reach past the end of the file
}

// Integer reports whether e holds whole numbers.
func (e Entry) Integer() bool {
	switch e.Type {
	case TypeByte, TypeShort, TypeLong, TypeLong8, TypeSShort, TypeSLong, TypeSLong8, TypeIFD, TypeIFD8:
		return true
	}
	return false
}

// LeadsToDirectories reports whether e's values are offsets of directories.
func (e Entry) LeadsToDirectories() bool {
	switch e.Tag {
	case TagSubIFDs, TagGlobalParams, TagExif, TagGPS, TagInterop:
		return e.Integer() && TypeSize(e.Type) >= 4
	}
	return e.Type == TypeIFD || e.Type == TypeIFD8
}

// MayHoldOffsets reports whether e, in a directory of the given role, might hold
// offsets into the file that nobody but its vendor can find. In doubt, it does.
func (e Entry) MayHoldOffsets(r Role) bool {
	switch e.Tag {
	case TagStripOffsets, TagTileOffsets, TagFreeOffsets, TagSubIFDs, TagExif, TagGPS, TagInterop, TagMakerNote,
		TagJPEGThumbnail, TagJPEGQTables, TagJPEGDCTables, TagJPEGACTables:
		return true
	case 33422, // CFAPattern
		33723,        // IPTC
		34377,        // Photoshop
		34675,        // ICC profile
		50838, 50839: // ImageJ
		return false
	}
	switch e.Type {
	case TypeASCII, TypeShort, TypeSShort, TypeFloat, TypeDouble:
		return false
	}
	exifStandard := r == RoleExif && e.Tag < TagGDALNoData
	return TypeSize(e.Type) == 0 || r == RoleUnknown || e.Tag >= TagFirstPrivate && !exifStandard
}
