// Command mksamples writes the sample files into the current folder.
package main

import (
	"bytes"
	"log"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

func main() {
	for name, sensor := range map[string]string{
		"microscope.pgm": "microscope", "bayer.pgm": "bayer", "photograph.ppm": "photograph",
		"depth.png": "depth", "photons.tif": "photon-counting-32", "tomograph.fits": "tomograph",
	} {
		packed, err := new(rmimg.Encoder).Append(nil, testimages.Frame(sensor, 256, 192, 1))
		var file bytes.Buffer
		if err == nil {
			err = rmimg.Decompress(&file, bytes.NewReader(packed), rmimg.DecompressOptions{OutputName: name})
		}
		if err == nil {
			err = os.WriteFile(name, file.Bytes(), 0o666)
		}
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
	}
}
