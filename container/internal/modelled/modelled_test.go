package modelled

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// A scene gives the sample of a tile at a place.
type scene func(random *rand.Rand, number, x, y int) int

func slope(number, x, y int) float64 { return 3000 + 400*math.Sin(float64(number+x)/9+float64(y)/14) }

var scenes = map[string]scene{
	"smooth": func(r *rand.Rand, n, x, y int) int { return int(slope(n, x, y) + 3*r.NormFloat64()) },
	"noise":  func(r *rand.Rand, _, _, _ int) int { return r.IntN(1 << 16) },
	"signed": func(r *rand.Rand, _, _, _ int) int { return int(20 * r.NormFloat64()) },
	"events": func(r *rand.Rand, _, _, _ int) int { return r.IntN(200) / 199 },
	"labels": func(_ *rand.Rand, n, x, y int) int { return (x*x + y*n) / 700 * 977 },
	"shifted": func(r *rand.Rand, n, x, y int) int {
		return int(slope(n, x, y)+3*r.NormFloat64())<<4 | 5
	},
	"holes": func(r *rand.Rand, n, x, y int) int {
		if (x/7+y/5+n)%4 == 0 && r.IntN(9) > 0 {
			return 0
		}
		return int(slope(n, x, y) + r.NormFloat64())
	},
}

// tilesOf returns tiles of many sizes. Each has so many sources, which resemble it.
func tilesOf(s scene, count, withSources int) []Tile {
	random := rand.New(rand.NewPCG(uint64(count), 1))
	tiles := make([]Tile, count)
	for i := range tiles {
		p := &predict.Plane{Width: predict.Side, Height: predict.Side}
		if i%3 == 2 {
			p.Width, p.Height = 1+random.IntN(predict.Side), 1+random.IntN(predict.Side)
		}
		for y := range p.Height {
			for x := range p.Width {
				p.Rows()[y][x] = uint16(s(random, i, x, y))
			}
		}
		tiles[i].Values = p
		for source := Previous; int(source) <= withSources; source++ {
			like := *p
			for at := range predict.Side * predict.Side {
				like.Rows()[at/predict.Side][at%predict.Side] += uint16(random.IntN(3))
			}
			tiles[i].Sources[source] = &like
		}
	}
	return tiles
}

func encodeAll(e *Encoder, tiles []Tile) (stated []byte, size int) {
	for i := range tiles {
		e.Add(1, &tiles[i])
	}
	stated = e.Encode(nil)
	for _, t := range tiles {
		size += len(t.Coded)
	}
	return stated, size + len(stated)
}

// decodeAll decodes tiles in groups of a size, into new planes.
func decodeAll(d *Decoder, tiles []Tile, groupSize int) (planes []*predict.Plane, failures []error) {
	failures = make([]error, len(tiles))
	for first := 0; first < len(tiles); first += groupSize {
		var group []Tile
		for _, t := range tiles[first:min(first+groupSize, len(tiles))] {
			t.Values = &predict.Plane{Width: t.Values.Width, Height: t.Values.Height}
			group = append(group, t)
			planes = append(planes, t.Values)
		}
		d.Decode(1, group, failures[first:])
	}
	return planes, failures
}

func samePlane(a, b *predict.Plane) bool {
	for y := range a.Height {
		for x := range a.Width {
			if a.Rows()[y][x] != b.Rows()[y][x] {
				return false
			}
		}
	}
	return true
}

func TestTilesComeBackAloneAndInStepOnEveryProcessor(t *testing.T) {
	e, d := new(Encoder), new(Decoder)
	for name, s := range scenes {
		for withSources, count := range []int{Lanes + 3, 5, 4} {
			if testing.Short() && withSources == 0 && name != "holes" {
				continue
			}
			tiles := tilesOf(s, count, withSources)
			var want []byte
			cpu.Each(func(level cpu.Level) {
				stated, _ := encodeAll(e, tiles)
				all := bytes.Clone(stated)
				for _, t := range tiles {
					all = append(all, t.Coded...)
				}
				if level == cpu.Go {
					want = all
				} else if !bytes.Equal(all, want) {
					t.Errorf("%s: %v writes other bytes", name, level)
				}
				if err := d.Open(stated); err != nil {
					t.Fatal(err)
				}
				for _, groupSize := range []int{1, Lanes} {
					planes, failures := decodeAll(d, tiles, groupSize)
					for i, original := range tiles {
						if len(original.Coded) <= tile.MaxSize && (failures[i] != nil || !samePlane(planes[i], original.Values)) {
							t.Fatalf("%s, %v, groups of %d: tile %d did not come back: %v", name, level, groupSize, i, failures[i])
						}
					}
				}
			})
		}
	}
}

func TestModelsFindWhatScenesHave(t *testing.T) {
	e := new(Encoder)
	for _, c := range []struct {
		scene       string
		withSources int
		bits        float64 // a sample, at most
		has         func(*model) bool
	}{
		{"smooth", 0, 4.1, func(m *model) bool { return m.holes == noHoles && m.refCount() == 0 }},
		{"smooth", 1, 2.2, func(m *model) bool { return m.refs[0] == Previous }},
		{"signed", 0, 6.5, func(m *model) bool { return m.flip != 0 }},
		{"shifted", 0, 4.1, func(m *model) bool { return m.shift == 4 && m.low == 5 }},
		{"holes", 0, 3.4, func(m *model) bool { return m.holes == holesFilled && m.hole == 0 }},
		{"events", 0, 0.07, func(*model) bool { return true }},
		{"labels", 0, 0.6, func(*model) bool { return e.statement.inUse != 0 }},
	} {
		tiles := tilesOf(scenes[c.scene], 24, c.withSources)
		_, size := encodeAll(e, tiles)
		samples := 0
		for _, t := range tiles {
			samples += t.Values.Width * t.Values.Height
		}
		if bits := 8 * float64(size) / float64(samples); bits > c.bits || !c.has(&e.statement.models[1]) {
			t.Errorf("%s with %d sources: %.3f bits a sample under %+v", c.scene, c.withSources, bits, e.statement.models[1])
		}
	}
}

func TestEveryCurveGivesEveryPossibleTokenAChance(t *testing.T) {
	for context := 0; context < plainContexts; context += 3 {
		for shape := range int32(len(shapes)) {
			for width := int32(0); width < widths; width += 47 {
				var c chances
				curve{shape, width}.fill(&c, context)
				total := 0
				for token, chance := range c {
					total += int(chance)
					if possible := token < tokenCount(rawBitsOf(context)); possible != (chance > 0) {
						t.Fatalf("context %d, curve %d %d: token %d has the chance %d", context, shape, width, token, chance)
					}
				}
				if total != certain {
					t.Fatalf("context %d, curve %d %d: the chances add up to %d", context, shape, width, total)
				}
			}
		}
	}
}

// FuzzDecode checks that the kernels agree with their twins on any statement and tile.
func FuzzDecode(f *testing.F) {
	tiles := tilesOf(scenes["holes"], 3, 2)[2:]
	for _, s := range scenes {
		seed := tilesOf(s, 3, 2)[2:]
		stated, _ := encodeAll(new(Encoder), seed)
		f.Add(stated, seed[0].Coded)
	}
	d := new(Decoder)
	f.Fuzz(func(t *testing.T, stated, coded []byte) {
		if d.Open(stated) != nil {
			return
		}
		tiles[0].Coded = coded
		var want *predict.Plane
		cpu.Each(func(level cpu.Level) {
			planes, _ := decodeAll(d, tiles, 1)
			if level == cpu.Go {
				want = planes[0]
			} else if !samePlane(planes[0], want) {
				t.Errorf("%v decodes other values", level)
			}
		})
	})
}
