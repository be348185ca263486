package ricemarlin

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

func mustSet(t testing.TB, dictionaries ...Dictionary) *Set {
	t.Helper()
	set, err := NewSet(dictionaries...)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// geometric returns symbols of about the given mean, with a few outliers and
// some stretches of zeros.
func geometric(r *rand.Rand, n int, mean float64) []uint16 {
	symbols := make([]uint16, n)
	for i := range symbols {
		if symbols[i] = uint16(min(r.ExpFloat64()*mean, 0xFFFF)); r.IntN(700) == 0 {
			symbols[i] = uint16(r.Uint32())
		}
	}
	if n > 0 && r.IntN(3) == 0 {
		from := r.IntN(n)
		clear(symbols[from : from+r.IntN(n-from)])
	}
	return symbols
}

// roundTrip checks that every level writes the same message, and reads it back.
func roundTrip(t testing.TB, e *Encoder, d *Decoder, symbols []uint16) (message []byte) {
	t.Helper()
	cpu.Each(func(level cpu.Level) {
		got := e.Append([]byte{7}, symbols)
		if level == cpu.Go {
			message = got[1:]
		}
		if got[0] != 7 || !bytes.Equal(got[1:], message) {
			t.Fatalf("%v writes other bytes for %d symbols", level, len(symbols))
		}
		back := make([]uint16, len(symbols))
		if err := d.Decode(back, message); err != nil || !slices.Equal(back, symbols) {
			t.Fatalf("%v: %d symbols under #D %d did not come back: %v", level, len(symbols), message[0], err)
		}
	})
	return message
}

func TestEveryLengthAndEntropy(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var e Encoder
	var d Decoder
	lengths := []int{chunk - 1, chunk, chunk, chunk + 1, 2*chunk + 300, 1<<16 - 1, 1 << 16, 70001}
	for n := 0; n < chunk; n += 1 + n/100*r.IntN(2) {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		symbols := geometric(r, n, math.Exp2(r.Float64()*18-3))
		if message := roundTrip(t, &e, &d, symbols); len(message) > 1+2*n {
			t.Fatalf("%d symbols took %d bytes", n, len(message))
		}
	}
}

func TestEveryShippedDictionaryAtEveryShift(t *testing.T) {
	warm()
	r := rand.New(rand.NewPCG(2, 2))
	for _, b := range shippedBooks() {
		for shift := range 13 {
			set := mustSet(t, Dictionary{b, shift})
			symbols := make([]uint16, chunk-r.IntN(2)*r.IntN(3000))
			for i := range symbols {
				q := min(int(r.ExpFloat64()*0.7), len(b.quotients)-1)
				symbols[i] = uint16(q<<shift | r.IntN(1<<shift))
			}
			if message := roundTrip(t, &Encoder{Set: set}, &Decoder{Set: set}, symbols); message[0] != 0 && shift < 8 {
				t.Errorf("shift %d: the message is stored", shift)
			}
		}
	}
}

func TestTheMatricesChangeNoByte(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	paired := 0
	for i := range 90 {
		cold, _ := readSet([][]byte{standardData, quickData}[i%2])
		e, symbols := Encoder{Set: cold, Haste: 50}, geometric(r, chunk-r.IntN(2)*r.IntN(chunk), math.Exp2(r.Float64()*6-3))
		before := e.Append(nil, symbols)
		if before[0] == Stored {
			continue
		}
		m := cold.At(int(before[0])).encoding()
		if m.matrix.Load() != nil || m.stepperFor(worthAMatrix).table == nil {
			t.Fatal("the matrix comes at the wrong time")
		}
		if !bytes.Equal(e.Append(nil, symbols), before) {
			t.Fatalf("#D %d: the tree and the matrix differ", before[0])
		}
		if m.stepperFor(math.MaxInt32).pairs != nil {
			paired++
		}
		if !bytes.Equal(roundTrip(t, &e, &Decoder{Set: cold}, symbols), before) {
			t.Fatalf("#D %d: the tree and the matrix of pairs differ", before[0])
		}
	}
	if paired < 10 {
		t.Errorf("only %d books took pairs", paired)
	}
}

// warm gives every shipped book its matrices, so that the kernels run.
func warm() {
	for _, b := range shippedBooks() {
		b.encoding().stepperFor(math.MaxInt32)
		b.encoding().stepperFor(0)
	}
}

func TestRemaindersOfEveryShift(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	cpu.Each(func(level cpu.Level) {
		for shift := range maxShift + 1 {
			symbols, quotients := make([]uint16, 64*3+shift), make([]uint8, 64*3+shift)
			want := make([]byte, 16+remainderBytes(len(symbols), shift))
			for i := range symbols {
				symbols[i] = uint16(r.IntN(min(maxAlphabet<<shift, 1<<16)))
				quotients[i] = uint8(symbols[i] >> shift)
				for bit := range shift {
					at := i*shift + bit
					want[16+at/8] |= byte(symbols[i]>>(shift-1-bit)&1) << (7 - at%8)
				}
			}
			if got := appendRemainders(make([]byte, 16), symbols, shift); !bytes.Equal(got, want) {
				t.Errorf("%v packs shift %d wrongly", level, shift)
			}
			back := make([]uint16, len(symbols))
			if joinRemainders(back, quotients, want, 16, shift); !slices.Equal(back, symbols) {
				t.Errorf("%v unpacks shift %d wrongly", level, shift)
			}
		}
	})
}

func TestUnrepresentedSymbolsUpTo255(t *testing.T) {
	d, err := Build([]float64{8, 4, 2, 1}, Params{Overlap: 2, Thresholds: []float64{0}})
	if err != nil {
		t.Fatal(err)
	}
	set := mustSet(t, d)
	for outliers, header := range map[int][]byte{0: {0, 0}, 1: {0, 1}, 255: {0, 255}, 256: {Stored}} {
		symbols := make([]uint16, chunk)
		for i := range outliers {
			symbols[13*i] = 60000
		}
		if message := roundTrip(t, &Encoder{Set: set}, &Decoder{Set: set}, symbols); !bytes.HasPrefix(message, header) {
			t.Errorf("%d outliers: the message starts with %v, want %v", outliers, message[:2], header)
		}
	}
}

func TestLocationsGrowWithTheMessage(t *testing.T) {
	for n, want := range map[int]int{1: 1, 255: 1, 256: 2, 65535: 2, 65536: 4, math.MaxInt32: 4} {
		if got := locationBytes(n); got != want {
			t.Errorf("%d symbols: %d bytes, want %d", n, got, want)
		}
	}
}

func TestAnyDistributionAtEveryOverlap(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	weights := make([]float64, 1<<16)
	symbols := make([]uint16, 9000)
	for i := range symbols { // two peaks, far from 0
		symbols[i] = uint16(30000 + 9000*r.IntN(2) + int(r.NormFloat64()*40))
		weights[symbols[i]]++
	}
	for overlap := range maxOverlap + 1 {
		d, err := Build(weights, Params{overlap, 4, 6, []float64{0.001}})
		if err != nil {
			t.Fatal(err)
		}
		data, _ := mustSet(t, d).MarshalBinary()
		set, err := ParseSet(data)
		if err != nil {
			t.Fatal(err)
		}
		const entropy = 8.37 // one bit for the peak, and a Gaussian's
		message := roundTrip(t, &Encoder{Set: set}, &Decoder{Set: set}, symbols)
		if bits := 8 * float64(len(message)) / float64(len(symbols)); bits > entropy*1.07 {
			t.Errorf("overlap %d: %.2f bits a symbol", overlap, bits)
		}
	}
}

func TestBuildRefusesNonsense(t *testing.T) {
	for _, weights := range [][]float64{nil, {0, 0}, {1, -1}, {math.NaN()}, {math.Inf(1)}, make([]float64, 1<<16+1)} {
		if _, err := Build(weights, DefaultParams()); err == nil {
			t.Errorf("%d weights were taken", len(weights))
		}
	}
	if _, err := Build([]float64{1}, Params{Overlap: 5, Thresholds: []float64{0}}); err == nil {
		t.Error("an overlap of 5 was taken")
	}
}

func TestASourceOfOneSymbol(t *testing.T) {
	d, err := Build([]float64{0, 0, 1}, DefaultParams())
	if err != nil {
		t.Fatal(err)
	}
	set := mustSet(t, d)
	if message := roundTrip(t, &Encoder{Set: set}, &Decoder{Set: set}, slices.Repeat([]uint16{2}, chunk)); len(message) > 40 {
		t.Errorf("%d bytes", len(message))
	}
}

// All memory that the kernels see, scratch included, lies against guard pages.
func TestKernelsStayInTheirBuffers(t *testing.T) {
	warm()
	r := rand.New(rand.NewPCG(5, 5))
	cpu.Each(func(level cpu.Level) {
		guard.Each(t, func(g *guard.Arena) {
			for range 300 {
				n := []int{chunk, 1 + r.IntN(chunk), group * (1 + r.IntN(64))}[r.IntN(3)]
				symbols := guard.Copy(g, geometric(r, n, math.Exp2(r.Float64()*17-3)))
				e := Encoder{work: guard.New[encoderWork](g), ranks: guard.Slice[uint8](g, n+overrun), escapes: guard.Slice[uint64](g, (n+group-1)/group)}
				message := e.Append(guard.Slice[byte](g, 2+n+2*group)[:0], symbols)

				d, back := Decoder{ranks: guard.Slice[uint8](g, n+wordSlack)}, guard.Slice[uint16](g, n)
				if err := d.Decode(back, guard.Copy(g, message)); err != nil || !slices.Equal(back, symbols) {
					t.Fatalf("%v: %d symbols did not come back: %v", level, n, err)
				}
				for range 4 {
					message[r.IntN(min(len(message), 1<<r.IntN(13)))] = byte(r.Uint32())
					if err := d.Decode(back, guard.Copy(g, message[:len(message)-r.IntN(2)])); err != nil && !errors.Is(err, ErrCorrupt) {
						t.Fatalf("%v: %v", level, err)
					}
				}
				g.Reset()
			}
			// The worst that damage can do: nothing but the longest word.
			for _, b := range shippedBooks() {
				table := b.decoding()
				longest := slices.Index(table.lengths[:chapterSize], slices.Max(table.lengths[:chapterSize]))
				ranks := guard.Slice[uint8](g, 100+wordSlack)
				if end := expandWords(table, ranks, guard.Copy(g, bytes.Repeat([]byte{byte(longest)}, 5000))); end <= 100 {
					t.Errorf("%v: 5000 words made %d symbols", level, end)
				}
				g.Reset()
			}
		})
	})
}

func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(6, 6))
	for _, mean := range []float64{0.2, 1, 9, 700} {
		f.Add(new(Encoder).Append(nil, geometric(r, 300, mean)), uint16(300))
	}
	f.Fuzz(func(t *testing.T, message []byte, n uint16) {
		var want []uint16
		cpu.Each(func(level cpu.Level) {
			got := make([]uint16, n)
			if new(Decoder).Decode(got, message) != nil {
				got = nil
			}
			if level == cpu.Go {
				want = got
			} else if !slices.Equal(got, want) {
				t.Fatalf("%v reads the message differently", level)
			}
		})
		roundTrip(t, new(Encoder), new(Decoder), want)
	})
}

func BenchmarkMessage(b *testing.B) {
	symbols := geometric(rand.New(rand.NewPCG(7, 7)), chunk, 12)
	var e Encoder
	var d Decoder
	message := e.Append(nil, symbols)
	cpu.Each(func(level cpu.Level) {
		for name, run := range map[string]func(){
			"encode": func() { message = e.Append(message[:0], symbols) },
			"decode": func() { _ = d.Decode(symbols, message) },
		} {
			b.Run(name+"/"+level.String(), func(b *testing.B) {
				b.SetBytes(2 * chunk)
				b.ReportAllocs()
				for b.Loop() {
					run()
				}
			})
		}
	})
}
