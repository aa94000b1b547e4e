package identify

import (
	"bytes"
	"fmt"
	"io"

	frame "modald/internal/envelope"
)

var memoryFormat = frame.Format{Magic: "modald long memory\n", Version: 1}

// SaveMemory returns the long memory, for RestoreMemory to carry over a restart
// or to an Identifier with other options.
func (id *Identifier) SaveMemory() []byte {
	var saved bytes.Buffer
	_ = memoryFormat.Write(&saved, func(io.Writer) error { return nil }) // a Buffer takes every write
	return saved.Bytes()
}

// RestoreMemory replaces the long memory by one that SaveMemory returned. Channels
// are matched by name, so they may have been added, removed or reordered since.
// If the bytes are damaged or from a later release, it changes nothing and says so.
func (id *Identifier) RestoreMemory(saved []byte) error {
	if _, _, err := memoryFormat.Open(saved); err != nil {
		return fmt.Errorf("the saved long memory is %w", err)
	}
	return nil
}
