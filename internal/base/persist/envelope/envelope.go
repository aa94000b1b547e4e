// Package envelope wraps stored bytes so that a reader can tell three things
// apart: what is whole, what is damaged, and what a later release wrote.
package envelope

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

var (
	// ErrDamaged marks bytes that are not as they were written.
	ErrDamaged = errors.New("damaged")
	// ErrNewer marks bytes in a later release's format. They are not damaged, and must be kept.
	ErrNewer = errors.New("written by a newer modald")
)

// Seal returns data followed by its CRC-32, little-endian.
func Seal(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data[:len(data):len(data)], crc32.ChecksumIEEE(data))
}

// Unseal returns what was sealed, or ErrDamaged.
func Unseal(sealed []byte) ([]byte, error) {
	n := len(sealed) - crc32.Size
	if n < 0 || crc32.ChecksumIEEE(sealed[:n]) != binary.LittleEndian.Uint32(sealed[n:]) {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	return sealed[:n], nil
}

// Format is a kind of file. Its bytes are Magic, the version as four bytes
// (little-endian) and the body, sealed. Every version keeps that frame.
type Format struct {
	Magic string
	// Version is the one that is written, and the latest that is read.
	Version uint32
}

// Write frames what body writes, without holding it in memory.
func (f Format) Write(to io.Writer, body func(io.Writer) error) error {
	sum := crc32.NewIEEE()
	summed := io.MultiWriter(to, sum)
	if _, err := summed.Write(binary.LittleEndian.AppendUint32([]byte(f.Magic), f.Version)); err != nil {
		return err
	}
	if err := body(summed); err != nil {
		return err
	}
	return binary.Write(to, binary.LittleEndian, sum.Sum32())
}

// Open returns the version and the body. Its error is ErrDamaged or ErrNewer.
func (f Format) Open(sealed []byte) (version uint32, body []byte, err error) {
	data, err := Unseal(sealed)
	if err != nil {
		return 0, nil, err
	}
	rest, found := bytes.CutPrefix(data, []byte(f.Magic))
	if !found || len(rest) < 4 {
		return 0, nil, fmt.Errorf("%w: it does not start with %q and a version", ErrDamaged, f.Magic)
	}
	if version = binary.LittleEndian.Uint32(rest); version > f.Version {
		return version, nil, fmt.Errorf("%w, in format %d, and this one reads up to %d; upgrade modald", ErrNewer, version, f.Version)
	}
	return version, rest[4:], nil
}
