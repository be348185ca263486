package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/prose"
)

func TestParseLine(t *testing.T) {
	flags := new(console).compressCommand().Flags
	for args, want := range map[string]string{
		"a -q b":                 "--quiet -- a b",
		"-qfT4 a":                "--quiet --force --threads=4 -- a",
		"a -T 0 --threads=2":     "--threads=0 --threads=2 -- a",
		"-T=3 -T -1":             "--threads=3 --threads=-1 --",
		"-fo out - -- -q --":     "--force --output=out -- - -q --",
		"-o - --output=-x=y":     "--output=- --output=-x=y --",
		"-o":                     "--output needs a value",
		"-o --rm a":              "--output needs a value",
		"--output= a":            "--output needs a value",
		"-rm":                    "unknown flag -m",
		"-é":                     "unknown flag -é",
		"--q":                    "unknown flag --q",
		"--rm=false":             "--rm takes no value",
		"--files-from=a --raw=b": "--files-from=a --raw=b --",
	} {
		line, err := parseLine(flags, strings.Fields(args))
		got := strings.Join(line.words(), " ")
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", args, got, want)
		}
	}
}

// Whatever parseLine accepts, package cli must read as the same flags and files.
func FuzzParseLine(f *testing.F) {
	for _, seed := range []string{"a -qfT4 b", "-o - -- -x --", "--raw=1x1:u8 help h", "--files-from - --output=-- ", "-T"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, args string) {
		command := new(console).compressCommand()
		line, err := parseLine(command.Flags, strings.Split(args, " "))
		if _, misused := errors.AsType[usageError](err); misused {
			return
		}
		must(t, err)
		if again, err := parseLine(command.Flags, line.words()); err != nil || !reflect.DeepEqual(again, line) {
			t.Fatalf("%q reads as %v, %v", line.words(), again, err)
		}
		ran := false
		command.HideHelp, command.Action = true, func(ctx *cli.Context) error {
			want := map[string]string{}
			for _, s := range line.flags {
				want[s.name] = s.value
			}
			for name, value := range want {
				if value == "" && !ctx.Bool(name) || value != "" && ctx.String(name) != value {
					t.Errorf("--%s is %q, want %q", name, ctx.String(name), value)
				}
			}
			if ran = true; !slices.Equal(ctx.Args().Slice(), line.files) {
				t.Errorf("files %q, want %q", ctx.Args().Slice(), line.files)
			}
			return nil
		}
		app := cli.App{Commands: []*cli.Command{command}, HideHelp: true}
		if err := app.Run(append([]string{"rmimg", command.Name}, line.words()...)); err != nil || !ran {
			t.Fatalf("%q did not run: %v", line.words(), err)
		}
	})
}

// A line without a command is wrong usage, or one that its command takes as it is.
func FuzzShortForm(f *testing.F) {
	for _, seed := range []string{"-dc a.rmimg", "-tkv -- info", "--rm compress a", "-lV", "a.pgm -zT4 --all"} {
		f.Add(seed)
	}
	app := new(console).app()
	f.Fuzz(func(t *testing.T, args string) {
		command, line, err := shortForm(app, strings.Split(args, " "))
		if _, misused := errors.AsType[usageError](err); misused || line.has("version") {
			return
		}
		must(t, err)
		if again, err := parseLine(command.Flags, line.words()); err != nil || !reflect.DeepEqual(again, line) {
			t.Fatalf("%s reads %q as %v, %v", command.Name, line.words(), again, err)
		}
	})
}

func TestParseFrames(t *testing.T) {
	for s, want := range map[string]frameRange{"0": {0, 1}, "010": {10, 11}, "2:5": {2, 5}, "3:": {3, 0}, ":4": {0, 4}} {
		if got, err := parseFrames(s); got != want || err != nil {
			t.Errorf("%q: got %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"", ":", "-1", "+1", "0:0", ":0", "3:2", "1:2:3", "0x1", "2147483647", "99999999999999999999"} {
		if got, err := parseFrames(s); err == nil {
			t.Errorf("%q: got %v", s, got)
		}
	}
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"4", "1:3", "0,0,0,0", "1, 2, 3, 4", "2147483647,0,1,1", "above", "off", "TIFF", "3x2x3:u16le"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if r, err := parseRegion(s); err == nil {
			again, _ := parseRegion(fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy()))
			if r.Empty() || again != r || !r.In(image.Rect(0, 0, math.MaxInt32, math.MaxInt32)) {
				t.Errorf("region %v", r)
			}
		}
		if r, err := parseFrames(s); err == nil && (r.first < 0 || r.end <= r.first && !strings.HasSuffix(s, ":")) {
			t.Errorf("frames %v", r)
		}
		if n, err := parseThreads(s); err == nil && (n < 0 || n > maxThreads) {
			t.Errorf("%d threads", n)
		}
		if n, err := parseBytes(s); err == nil && n < 0 {
			t.Errorf("%d bytes", n)
		}
		if _, err := parseFormat(s); err == nil && strings.ContainsAny(s, `/\.`) {
			t.Error("a format that is no plain extension")
		}
		lower := strings.ToLower(s)
		if _, err := parsePredictor(s); (err == nil) != (lower == "auto" || lower == "above") {
			t.Error("predictor:", err)
		}
		if _, err := parseMosaic(s); (err == nil) != (lower == "auto" || lower == "on" || lower == "off") {
			t.Error("mosaic:", err)
		}
	})
}

func FuzzPrintable(f *testing.F) {
	for _, seed := range []string{"plain é", "\x1b[2J\n", "\u009b\x7f\u202e", "\xff\x9b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		safe := func(s string) bool { return utf8.ValidString(s) && !strings.ContainsFunc(s, unsafeRune) }
		if got := printable(s); !safe(got) || safe(s) && got != s {
			t.Errorf("printed as %q", got)
		}
		encoded, _ := json.Marshal(s)
		line, decoded := printableJSON(string(encoded)), ""
		if err := json.Unmarshal([]byte(line), &decoded); err != nil || !safe(line) || utf8.ValidString(s) && decoded != s {
			t.Errorf("in JSON as %q: %v", line, err)
		}
	})
}

func TestSize(t *testing.T) {
	for bytes, want := range map[int64]string{0: "0 B", 999: "999 B", 1000: "1.00 kB", 9996: "10.0 kB", 999_600: "1.00 MB", math.MaxInt64: "9.22 EB"} {
		if got := prose.Size(bytes); got != want {
			t.Errorf("%d: got %s, want %s", bytes, got, want)
		}
	}
}

func TestLostFramesIncludeThoseNoFaultNames(t *testing.T) {
	r := rmimg.Recovery{Kept: []int{1, 5, 6}, Damage: []rmimg.Damage{{Frame: 0}, {Frame: 2}, {Frame: 7}, {Frame: -1}}}
	if got, want := lostFrames(r).frames(), "5 frames: 0, 2-4, 7"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
