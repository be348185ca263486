package main

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

// serve answers on loopback, with range requests, until the process ends.
func serve(html []byte, port int, files string) error {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "index.html", time.Time{}, bytes.NewReader(html))
	})
	if files != "" {
		root, err := os.OpenRoot(files)
		if err != nil {
			return err
		}
		mux.Handle("GET /files/", http.StripPrefix("/files", http.FileServerFS(root.FS())))
	}
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return err
	}
	fmt.Printf("http://%s/\n", listener.Addr())
	return http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Another site could point its own name at loopback, and read the files.
		if host, _, _ := net.SplitHostPort(r.Host); host != "127.0.0.1" && host != "localhost" {
			http.Error(w, "ask for 127.0.0.1 or localhost", http.StatusMisdirectedRequest)
			return
		}
		mux.ServeHTTP(w, r)
	}))
}
