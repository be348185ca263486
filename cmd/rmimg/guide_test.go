package main

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var (
	// A runnable block is a shell block, or an HTML comment that holds lines for testscript.
	runnableBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```|^<!-- test\n(.*?)^-->")
	exitComment   = regexp.MustCompile(`^exits with (\d+)`)
)

// Each section of docs/guide.md runs as one script, in a folder of its own that guideFiles fills.
func TestGuide(t *testing.T) {
	guide, err := os.ReadFile("../../docs/guide.md")
	must(t, err)
	dir := t.TempDir()
	text := strings.ReplaceAll(string(guide), "\r\n", "\n")
	for _, section := range strings.Split(text, "\n## ") {
		title, body, _ := strings.Cut(section, "\n")
		if script := scriptOf(body); script != "" {
			name := regexp.MustCompile(`\W+`).ReplaceAllString(title, "-")
			write(t, filepath.Join(dir, name+".txtar"), []byte(script))
		}
	}
	files := guideFiles(t)
	testscript.Run(t, testscript.Params{
		Dir:       dir,
		Condition: fuseCondition,
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(env.WorkDir, os.DirFS(files))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   exitsCmd,
			"harm":    harmCmd,
			"mounted": mountedCmd,
			"camera": func(ts *testscript.TestScript, _ bool, _ []string) {
				_, err := ts.Stdout().Write([]byte(ts.ReadFile("camera.raw")))
				ts.Check(err)
			},
			"diff": func(ts *testscript.TestScript, _ bool, args []string) {
				if len(args) != 3 || args[0] != "-r" {
					ts.Fatalf("usage: diff -r DIR DIR")
				}
				if !maps.Equal(contents(ts, args[1]), contents(ts, args[2])) {
					ts.Fatalf("%s and %s differ", args[1], args[2])
				}
			},
		},
	})
}

// scriptOf translates the runnable blocks of a section for testscript.
func scriptOf(section string) string {
	var script strings.Builder
	for _, block := range runnableBlock.FindAllStringSubmatch(section, -1) {
		shell, hidden := block[1], block[2]
		for line := range strings.Lines(shell) {
			script.WriteString(translate(line) + "\n")
		}
		script.WriteString(hidden)
	}
	return script.String()
}

// translate turns one line of shell into lines for testscript. Only rmimg runs as a program.
// Any other command must be one of testscript's or TestGuide's, so the test needs no other tools.
func translate(line string) string {
	pipeline, comment, _ := strings.Cut(line, " # ")
	run := "exec "
	if code := exitComment.FindStringSubmatch(comment); code != nil {
		run = "exits " + code[1] + " "
	}
	if strings.HasPrefix(comment, "runs until") {
		pipeline += " &"
	}
	commands := strings.Split(strings.TrimSpace(pipeline), " | ")
	for i, command := range commands {
		if strings.HasPrefix(command, "rmimg ") {
			commands[i] = run + command
		}
	}
	return strings.Join(commands, "\nstdin stdout\n")
}

// guideFiles returns a folder with the files that the recipes take for granted.
func guideFiles(t *testing.T) string {
	source := write(t, filepath.Join(t.TempDir(), "stack.pgm"), pgm("stack", 256, 192, 10))
	succeed(t, "compress", source)
	stack := succeed(t, "decompress", "-c", "--format", "tiff", source+".rmimg")

	dir := t.TempDir()
	write(t, filepath.Join(dir, "stack.tif"), stack)
	// The folder original is a copy of night, to compare with once night is deleted.
	for _, tree := range []string{"night", "original"} {
		must(t, os.MkdirAll(filepath.Join(dir, tree, "darks"), 0o777))
		write(t, filepath.Join(dir, tree, "stack.tif"), stack)
		write(t, filepath.Join(dir, tree, "notes.txt"), []byte("Clear sky.\n"))
		write(t, filepath.Join(dir, tree, "darks", "dark.pgm"), pgm("dark", 64, 64, 1))
	}

	// Three frames of 640x480 samples of 12 bits.
	frames := make([]byte, 3*640*480*12/8)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range frames {
		frames[i] = byte(random.IntN(16))
	}
	write(t, filepath.Join(dir, "camera.raw"), frames)
	return dir
}

// contents returns the bytes of every file under dir, by its path there.
func contents(ts *testscript.TestScript, dir string) map[string]string {
	root := ts.MkAbs(dir)
	files := map[string]string{}
	ts.Check(filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[strings.TrimPrefix(path, root)] = ts.ReadFile(path)
		}
		return err
	}))
	return files
}
