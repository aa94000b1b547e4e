package format

import (
	"bytes"
	"errors"
	"fmt"
)

const (
	export   = "; export the channels as CSV text"
	unpackIt = "; unpack it and give the file inside"
	convert  = "; convert it to miniSEED or CSV text"
)

// foreignFormats are those that users may well try, by the bytes at an offset.
var foreignFormats = [...]struct {
	offset      int
	magic, what string
}{
	{4, "1AY&SY", "packed with bzip2" + unpackIt},
	{0, "\xfd7zXZ", "packed with xz" + unpackIt},
	{0, "\x28\xb5\x2f\xfd", "packed with zstd" + unpackIt},
	{0, "7z\xbc\xaf", "a 7-Zip archive" + unpackIt},
	{0, "Rar!\x1a", "a RAR archive" + unpackIt},
	{0, "\x1f\x8b", "packed many times over" + unpackIt},
	{0, "PK\x03\x04", "packed many times over" + unpackIt},
	{0, "MATLAB 7.3", "a MAT-file of version 7.3, which is HDF5; save it again with -v7"},
	{512, "\x89HDF", "a MAT-file that is HDF5; save it again with -v7"},
	{0, "\x89HDF", "HDF5" + export},
	{0, "CDF\x01", "NetCDF" + export},
	{0, "CDF\x02", "NetCDF" + export},
	{0, "PAR1", "Parquet" + export},
	{0, "ARROW1", "Arrow or Feather" + export},
	{0, "SQLite format 3", "an SQLite database" + export},
	{0, "\x80\x02cnumpy", "a Python pickle; save the array with numpy.save"},
	{0, "\x80\x04\x95", "a Python pickle; save the array with numpy.save"},
	{0, "\x80\x05\x95", "a Python pickle; save the array with numpy.save"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook of the old kind, or one with a password; save it as .xlsx with none, or as CSV text"},
	{0, "%PDF-", "a PDF document; give the recording itself"},
	{0, "\x89PNG", "a PNG picture; give the recording itself"},
	{0, "\xff\xd8\xff", "a JPEG picture; give the recording itself"},
	{8, "WAVEfmt", "WAV audio" + export},
	{0, "fLaC", "FLAC audio" + export},
	{0, "MDF     ", "ASAM MDF" + export},
	{0, "|CF,2,", "imc FAMOS" + export},
	{0, "MULTI_STREAM_FILE", "a Dewesoft recording; export it as UFF 58, MAT or CSV text"},
	{0, "\x1a\x45\xdf\xa3", "EBML, as enDAQ's IDE files are" + export},
	{0, "TDSh", "a TDMS index; give the .tdms file beside it"},
	{0, `"TOB`, "a binary Campbell table; convert it to TOA5"},
	{16, "KMI", "a Kinemetrics EVT file" + convert},
	{0, "\x55\x3a", "SEG-2" + convert},
	{0, "\xc3\x40\xf1\x40", "SEG-Y" + convert},
	{0, "000001V ", "a full SEED volume" + convert},
	{0, "WID2 ", "GSE2" + convert},
	// SAC's header version, 6, and an unset value after it, in either byte order.
	{304, "\x06\x00\x00\x00\xc7\xcf\xff\xff", "SAC" + convert},
	{304, "\x00\x00\x00\x06\xff\xff\xcf\xc7", "SAC" + convert},
	{0, "<?xml", "XML" + export},
}

// refuseForeign names a format that is known not to be a text table.
func refuseForeign(data []byte) error {
	for _, format := range foreignFormats {
		// A few letters may also start a text, which has no zero bytes.
		doubtful := (format.magic == "KMI" || format.magic == "\x55\x3a") && bytes.IndexByte(data[:min(len(data), 512)], 0) < 0
		if hasMark(format.offset, format.magic)(data) && !doubtful {
			return fmt.Errorf("the file is %s", format.what)
		}
	}
	if isTextSAC(data) {
		return errors.New("the file is SAC" + convert)
	}
	return nil
}

// isTextSAC goes by the header's lines of five numbers of 15 characters, most of them the mark for "not set".
func isTextSAC(data []byte) bool {
	const lineBytes, headerBytes, fewestUnset = 75, 1500, 20
	head := data[:min(len(data), headerBytes)]
	return bytes.IndexAny(head, "\r\n") == lineBytes && bytes.Count(head, []byte("-12345")) >= fewestUnset
}
