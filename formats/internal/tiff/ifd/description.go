package ifd

import (
	"encoding/json"
	"encoding/xml"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// maxDescription is the most of an ImageDescription that is searched for the
// size of a stack.
const maxDescription = 64 << 20

// stackClaim is what a page's metadata say about the stack that it starts.
type stackClaim struct {
	frames int64 // 0 if the metadata do not say
	// alone is set if the writer gives no other frame of the stack a directory.
	alone bool
	// scattered is set if the frames are found only through their directories.
	scattered bool
	// shape is the lengths of the stack's axes. One under 2 stands for an axis that it lacks.
	shape []int64
}

// describedStack reads the descriptions of ImageJ, tifffile and OME-TIFF.
func describedStack(description string, p *layout.Page) stackClaim {
	switch {
	case strings.HasPrefix(description, "ImageJ="):
		counts := []int64{
			imageJCount(description, "frames"), imageJCount(description, "slices"), imageJCount(description, "channels"),
		}
		return stackClaim{frames: imageJCount(description, "images"), shape: shapeOfPages(counts, p)}
	case strings.HasPrefix(description, "{"):
		return tifffileStack(description, p)
	case strings.HasPrefix(description, "<"):
		return omeStack(description, p)
	}
	return stackClaim{}
}

// imageJCount returns a number from ImageJ's description, or 0 if it has none.
func imageJCount(description, key string) int64 {
	_, rest, _ := strings.Cut(description, "\n"+key+"=")
	count, _, _ := strings.Cut(rest, "\n")
	n, _ := strconv.ParseInt(strings.TrimSpace(count), 10, 64)
	return n
}

// shapeOfPages returns the shape of an array whose leading axes count pages like p.
func shapeOfPages(counts []int64, p *layout.Page) []int64 {
	return append(counts, int64(p.Height), int64(p.Width), int64(p.Channels))
}

// pythonNumbers turns what Python writes beyond JSON into JSON.
var pythonNumbers = strings.NewReplacer("NaN", "0", "Infinity", "0")

// tifffileStack reads the JSON in which tifffile gives the shape of an array.
func tifffileStack(description string, p *layout.Page) (c stackClaim) {
	var (
		keys  map[string]json.RawMessage // a struct would also match a user's "Shape"
		shape []int64
	)
	if json.Unmarshal([]byte(pythonNumbers.Replace(description)), &keys) != nil {
		return c
	}
	if json.Unmarshal(keys["shape"], &shape) != nil {
		return c
	}
	perFrame := p.Bytes() / int64(p.Type.Size())
	c.shape = shape
	if p.Complex {
		perFrame /= 2
		c.shape = append(c.shape, 2)
	}
	c.frames = product(shape...) / perFrame
	c.alone = string(keys["truncated"]) == "true"
	return c
}

// omeStack reads an OME-XML document. It claims no frames if the document spreads
// them over several files. The shape is that of its last image, after the count of images.
func omeStack(document string, p *layout.Page) stackClaim {
	c := stackClaim{scattered: true}
	if !strings.Contains(document, "openmicroscopy.org") || strings.Contains(document, "MetadataOnly") {
		return c
	}
	isSpread := strings.Contains(document, "FileName=")
	var images, planes int64 // a plane has one channel
	// Parsing only these elements is far quicker than parsing one for each plane.
	for {
		_, rest, found := strings.Cut(document, "Pixels ")
		attributes, rest, _ := strings.Cut(rest, ">")
		document = rest
		if !found {
			break
		}
		var size struct {
			Z int64 `xml:"SizeZ,attr"`
			C int64 `xml:"SizeC,attr"`
			T int64 `xml:"SizeT,attr"`
		}
		if xml.Unmarshal([]byte("<Pixels "+strings.TrimSuffix(attributes, "/")+"/>"), &size) == nil {
			planes = min(planes+product(size.Z, size.C, size.T), span.MaxOffset)
			images++
			c.shape = shapeOfPages([]int64{images, size.T, size.Z, size.C / int64(p.Channels)}, p)
		}
	}
	if !isSpread {
		c.frames = planes / int64(p.Channels)
	}
	return c
}

// product returns 0 if a factor is not positive, or the result is beyond any file.
func product(factors ...int64) int64 {
	result := int64(1)
	for _, n := range factors {
		if n < 1 || n > span.MaxOffset/result {
			return 0
		}
		result *= n
	}
	return result
}
