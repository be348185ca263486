// Build makes the web page, which is one file, and can serve it on loopback. It
// needs Go, and Node.js with npm. Run it anywhere in the module:
//
//	go run ./bindings/web/build [-o FILE] [-serve [-port N] [-files DIR]]
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	log.SetFlags(0)
	output := flag.String("o", "", "write the page to `FILE`")
	serving := flag.Bool("serve", false, "serve the page on 127.0.0.1")
	port := flag.Int("port", 8417, "serve on port `N`; 0 for any that is free")
	files := flag.String("files", "", "also serve `DIR` as /files/, for ?url=files/NAME")
	flag.Parse()
	if flag.NArg() > 0 || *output == "" && !*serving {
		flag.Usage()
		os.Exit(2)
	}
	html, err := buildWebPage()
	if err == nil && *output != "" {
		err = os.WriteFile(*output, html, 0o666)
	}
	if err == nil && *serving {
		err = serve(html, *port, *files)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// run returns what a command prints. env adds to its environment.
func run(dir string, env []string, command ...string) (string, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", filepath.Base(command[0]), command[1], err)
	}
	return strings.TrimSpace(string(out)), nil
}
