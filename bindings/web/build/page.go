package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/rmimg/rmimg"
)

// samples are the files of testimages that the web page offers.
var samples = []string{"microscope.pgm", "photograph.ppm", "tomograph.fits", "depth.png"}

// assets fill in the template src/index.html. A web page that is opened from disk may
// not load a Worker or WebAssembly from files beside it, so it holds them all itself.
type assets struct {
	Style, Script, Worker string
	Codec                 []byte // gzipped
	Samples               map[string][]byte
}

func buildWebPage() ([]byte, error) {
	root, err := run("", nil, "go", "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return nil, err
	}
	web := filepath.Join(root, "bindings", "web")
	var p assets
	if err := p.bundle(web); err != nil {
		return nil, err
	}
	if err := p.compile(web); err != nil {
		return nil, err
	}
	if err := p.compress(filepath.Join(root, "testimages")); err != nil {
		return nil, err
	}
	encode := base64.StdEncoding.EncodeToString
	t, err := template.New("index.html").Funcs(template.FuncMap{
		"base64": encode,
		"text":   func(s string) []byte { return []byte(s) },
		"hash": func(s string) string {
			sum := sha256.Sum256([]byte(s))
			return "'sha256-" + encode(sum[:]) + "'"
		},
	}).ParseFiles(filepath.Join(web, "src", "index.html"))
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, p)
	return html.Bytes(), err
}

// bundle makes the style and the scripts, and installs the bundler if need be.
func (p *assets) bundle(web string) error {
	if _, err := os.Stat(filepath.Join(web, "node_modules", "esbuild")); err != nil {
		if _, err := run(web, nil, "npm", "ci", "--include=dev"); err != nil {
			return err
		}
	}
	goroot, err := run(web, nil, "go", "env", "GOROOT")
	if err != nil {
		return err
	}
	// Go's runtime needs the support script of the very release that compiled it.
	alias := "--alias:go-runtime=" + filepath.Join(goroot, "lib", "wasm", "wasm_exec.js")
	for entry, to := range map[string]*string{"style.css": &p.Style, "main.ts": &p.Script, "worker/main.ts": &p.Worker} {
		*to, err = run(web, nil, "npm", "exec", "--no", "--", "esbuild", "src/"+entry, "--bundle", "--minify", "--target=es2022", "--log-level=warning", alias)
		if err != nil {
			return err
		}
	}
	return nil
}

// compile builds the codec as WebAssembly.
func (p *assets) compile(web string) error {
	dir, err := os.MkdirTemp("", "rmimg-web-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "codec.wasm")
	if _, err := run(web, strings.Fields("GOOS=js GOARCH=wasm"), "go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./wasm"); err != nil {
		return err
	}
	wasm, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(wasm); err != nil {
		return err
	}
	err = w.Close()
	p.Codec = packed.Bytes()
	return err
}

// compress makes a .rmimg file of each sample in dir.
func (p *assets) compress(dir string) error {
	p.Samples = map[string][]byte{}
	for _, name := range samples {
		source, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		var packed bytes.Buffer
		if _, err := rmimg.Compress(&packed, bytes.NewReader(source), rmimg.CompressOptions{}); err != nil {
			return err
		}
		p.Samples[name] = packed.Bytes()
	}
	return nil
}
