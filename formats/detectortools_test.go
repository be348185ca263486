package formats

import "testing"

// Each script writes files into a folder, and lists for checkListed what its
// library reads from them.

const listValues = `
import sys, os, warnings, numpy
warnings.simplefilter("ignore")
os.chdir(sys.argv[1])
random = numpy.random.default_rng(1)
def noise(dtype, shape):
    return numpy.frombuffer(random.bytes(int(numpy.prod(shape)) * numpy.dtype(dtype).itemsize), dtype).reshape(shape)
def want(name, a):
    print(os.path.abspath(name), a.dtype.name, a.astype(a.dtype.newbyteorder(">")).tobytes().hex())
`

const pydicomWrites = listValues + `
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
def image(a, bits, planar):
    d = Dataset()
    d.NumberOfFrames, d.Rows, d.Columns, d.SamplesPerPixel = a.shape
    d.PhotometricInterpretation = "RGB" if a.shape[3] == 3 else "MONOCHROME2"
    d.BitsAllocated, d.BitsStored, d.HighBit = bits, bits, bits - 1
    d.PixelRepresentation, d.PlanarConfiguration = int(a.dtype.kind == "i"), planar
    data = (numpy.packbits(a, bitorder="little") if bits == 1 else numpy.moveaxis(a, 3, 1) if planar else a).tobytes()
    tag, vr = {"f4": (0x7FE00008, "OF"), "f8": (0x7FE00009, "OD")}.get(a.dtype.str[1:], (0x7FE00010, "OW" if bits > 8 else "OB"))
    d.add_new(tag, vr, data + bytes(len(data) % 2))
    return d
for syntax, order in ("1.2.840.10008.1.2", "<"), ("1.2.840.10008.1.2.1", "<"), ("1.2.840.10008.1.2.2", ">"):
    for kind, channels, planar in [(k, 1, 0) for k in "b1 u1 i1 u2 i2 u4 i4 f4 f8".split()] + [("u1", 3, 0), ("u1", 3, 1), ("u2", 3, 1)]:
        shape = 3, 5, 7, channels
        a = noise("u1", shape) & 1 if kind == "b1" else noise(order + kind, shape)
        d = image(a, 1 if kind == "b1" else 8 * a.itemsize, planar)
        d.SOPClassUID, d.SOPInstanceUID = "1.2.840.10008.5.1.4.1.1.7", "1.2.3"
        d.IconImageSequence = [image(noise("u1", (1, 4, 4, 1)), 8, 0)]
        d["IconImageSequence"].is_undefined_length = d.IconImageSequence[0].is_undefined_length_sequence_item = True
        d.file_meta, d.preamble = FileMetaDataset(), bytes(128)
        d.file_meta.TransferSyntaxUID = syntax
        d.is_little_endian, d.is_implicit_VR = order == "<", syntax.endswith("8.1.2")
        name = f"{syntax}-{kind}-{channels}-{planar}.dcm"
        d.save_as(name)
        want(name, pydicom.dcmread(name).pixel_array)
`

const fabioWrites = listValues + `
import fabio, fabio.cbfimage
for kind in "u1 i1 u2 i2 u4 i4 i8".split():
    a = noise(kind, (40, 30)) >> random.integers(0, 8 * int(kind[1]), (40, 30)).astype(kind)
    image = fabio.cbfimage.CbfImage(data=a)
    image.write(kind + ".cbf")
    assert (fabio.open(kind + ".cbf").data == a).all()
    want(kind + ".cbf", fabio.open(kind + ".cbf").data)
`

func TestPydicomFilesHaveTheSameValues(t *testing.T) {
	t.Parallel()
	checkListed(t, run(t, python(t, "numpy, pydicom"), "-c", pydicomWrites, t.TempDir()))
}

func TestFabioFilesHaveTheSameValues(t *testing.T) {
	t.Parallel()
	checkListed(t, run(t, python(t, "numpy, fabio"), "-c", fabioWrites, t.TempDir()))
}
