package container

import (
	"image"
	"sync"
	"testing"
)

func TestFrameByFrameReadsEachFrameOnce(t *testing.T) {
	c := stillFrames(32, 200, 150)
	file := c.stream(t, Options{Keyframes: 16})
	region := image.Rect(0, 0, 200, 150)
	read := bytesRead(t, file, func(r *Reader) error {
		for i, f := range c {
			copied := *r // as the C library does
			got, err := readRegion(&copied, f, i, region)
			if err != nil || !samePixels(got, f) {
				t.Fatalf("frame %d differs: %v", i, err)
			}
		}
		return nil
	})
	whole := bytesRead(t, file, func(r *Reader) error { return r.Stream(Output{}, Selection{End: len(c)}, 1) })
	if read > whole*9/8 {
		t.Errorf("frame by frame takes %d bytes, and all at once %d", read, whole)
	}
}

func TestGoroutinesReadFrameByFrameAtOnce(t *testing.T) {
	c := stillFrames(20, 200, 150)
	r := open(t, c.stream(t, Options{Keyframes: 8}))
	regions := []image.Rectangle{image.Rect(0, 0, 200, 150), image.Rect(70, 3, 131, 140), image.Rect(0, 0, 9, 9)}
	var readers sync.WaitGroup
	for n := range 6 {
		readers.Go(func() {
			region := regions[n%len(regions)]
			for i, f := range c {
				got, err := readRegion(r, f, i, region)
				if err != nil || !samePixels(got, f.Crop(region.Min.X, region.Min.Y, region.Dx(), region.Dy())) {
					t.Errorf("frame %d, region %v differs: %v", i, region, err)
				}
			}
		})
	}
	readers.Wait()
}

func TestBookmarksAreBounded(t *testing.T) {
	var b bookmarks
	for i := range 200 {
		b.put(bookmark{next: i}, 100)
	}
	if len(b.list) != mostBookmarks {
		t.Errorf("%d bookmarks", len(b.list))
	}
	b.put(bookmark{next: 1, bytes: 60}, 100)
	b.put(bookmark{next: 2, bytes: 60}, 100)
	if len(b.list) != 1 || b.list[0].next != 2 {
		t.Errorf("%d bookmarks, the first before frame %d", len(b.list), b.list[0].next)
	}
}
