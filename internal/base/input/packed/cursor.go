package packed

import (
	"bytes"
	"encoding/binary"
	"strconv"
)

// Cursor reads through bytes. Beyond their end it gives zeros and sets Short, so that one check serves many reads.
type Cursor struct {
	Rest  []byte
	Order binary.ByteOrder
	Short bool
}

// Take returns the next n bytes, or nil.
func (c *Cursor) Take(n uint64) []byte {
	if n > uint64(len(c.Rest)) {
		c.Rest, c.Short = nil, true
		return nil
	}
	taken := c.Rest[:n]
	c.Rest = c.Rest[n:]
	return taken
}

// Uint32 reads one.
func (c *Cursor) Uint32() uint32 { return uint32(c.Number(Uint32)) }

// Uint64 reads one.
func (c *Cursor) Uint64() uint64 {
	if data := c.Take(8); data != nil {
		return c.Order.Uint64(data)
	}
	return 0
}

// Number reads one of any type.
func (c *Cursor) Number(kind Type) float64 {
	if data := c.Take(uint64(kind.Bytes)); data != nil {
		return kind.At(data, c.Order)
	}
	return 0
}

// Line returns the next line, without its end.
func (c *Cursor) Line() []byte {
	c.Short = c.Short || len(c.Rest) == 0
	line, rest, _ := bytes.Cut(c.Rest, []byte{'\n'})
	c.Rest = rest
	return bytes.TrimRight(line, "\r")
}

// Numbers reads up to count numbers, as Fortran writes them, from the lines that follow. It stops
// before the first line that holds anything else. Fields may touch if their width is given, and
// otherwise only at a minus sign.
func (c *Cursor) Numbers(count, width int) []float64 {
	values := make([]float64, 0, max(0, min(count, len(c.Rest)/2)))
	for len(values) < count && len(c.Rest) > 0 {
		before := *c
		line := bytes.TrimRight(c.Line(), " \t\x1a")
		more, ok := appendFields(values, line, width, count)
		if !ok && width > 0 { // An editor or another program may have respaced the lines.
			more, ok = appendFields(values, line, 0, count)
		}
		if !ok {
			*c = before
			break
		}
		values = more
	}
	return values
}

func appendFields(values []float64, line []byte, width, most int) ([]float64, bool) {
	if width > 0 && len(line)%width != 0 {
		return nil, false
	}
	for len(line) > 0 && len(values) < most {
		end := width
		if width == 0 {
			line = bytes.TrimLeft(line, " \t")
			for end = 1; end < len(line) && line[end] > ' ' && (line[end] != '-' || line[end-1] > '9'); {
				end++
			}
		}
		field := bytes.TrimSpace(line[:end])
		if i := bytes.IndexAny(field, "Dd"); i >= 0 {
			field = append(append(field[:i:i], 'E'), field[i+1:]...)
		}
		value, err := strconv.ParseFloat(string(field), 64)
		if err != nil {
			return nil, false
		}
		values, line = append(values, value), line[end:]
	}
	return values, true
}
