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
}

// describedStack reads the descriptions of ImageJ, tifffile and OME-TIFF.
func describedStack(description string, p *layout.Page) stackClaim {
	switch {
	case strings.HasPrefix(description, "ImageJ="):
		_, rest, _ := strings.Cut(description, "\nimages=")
		count, _, _ := strings.Cut(rest, "\n")
		n, _ := strconv.ParseInt(strings.TrimSpace(count), 10, 64)
		return stackClaim{frames: n}
	case strings.HasPrefix(description, "{"):
		return tifffileStack(description, p)
	case strings.HasPrefix(description, "<"):
		return stackClaim{frames: omePlanes(description) / int64(p.Channels), scattered: true}
	}
	return stackClaim{}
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
	if p.Complex {
		perFrame /= 2
	}
	return stackClaim{frames: product(shape...) / perFrame, alone: string(keys["truncated"]) == "true"}
}

// omePlanes returns how many planes of one channel an OME-XML document puts in
// its own file, or 0 if it spreads them over several or is no such document.
func omePlanes(document string) (planes int64) {
	isOME := strings.Contains(document, "openmicroscopy.org")
	if !isOME || strings.Contains(document, "FileName=") || strings.Contains(document, "MetadataOnly") {
		return 0
	}
	// Parsing only these elements is far quicker than parsing one for each plane.
	for {
		_, rest, found := strings.Cut(document, "Pixels ")
		attributes, rest, _ := strings.Cut(rest, ">")
		document = rest
		if !found {
			return planes
		}
		var size struct {
			Z int64 `xml:"SizeZ,attr"`
			C int64 `xml:"SizeC,attr"`
			T int64 `xml:"SizeT,attr"`
		}
		if xml.Unmarshal([]byte("<Pixels "+strings.TrimSuffix(attributes, "/")+"/>"), &size) == nil {
			planes = min(planes+product(size.Z, size.C, size.T), span.MaxOffset)
		}
	}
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
