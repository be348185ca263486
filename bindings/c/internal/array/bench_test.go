package array

import "testing"

// BenchmarkCall shows where a call spends its time when there are next to no samples.
// scripts/compare-python measures the same from Python, against a peer.
func BenchmarkCall(b *testing.B) {
	a := allocate(form("<u2", 2, 2), nil)
	copy(a.Memory, "abcdefgh")
	room := make([]byte, 1024)
	size, err := Encode(room, a, Options{})
	if err != nil {
		b.Fatal(err)
	}
	run := func(name string, call func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := call(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("encode", func() error {
		_, err := Encode(room, a, Options{})
		return err
	})
	run("decode", func() error { return Decode(a, room[:size], Options{}) })
}
