package envelope

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

func TestWholeDamagedAndNewerAreToldApart(t *testing.T) {
	var file bytes.Buffer
	format := Format{"test\n", 2}
	if err := format.Write(&file, func(w io.Writer) error { _, err := io.WriteString(w, "body"); return err }); err != nil {
		t.Fatal(err)
	}
	if version, body, err := (Format{"test\n", 3}).Open(file.Bytes()); version != 2 || string(body) != "body" || err != nil {
		t.Errorf("a later reader got version %d, %q, %v", version, body, err)
	}
	if _, _, err := (Format{"test\n", 1}).Open(file.Bytes()); !errors.Is(err, ErrNewer) {
		t.Errorf("an earlier reader got %v", err)
	}
	for i := range file.Len() {
		flipped := bytes.Clone(file.Bytes())
		flipped[i] ^= 4
		for _, broken := range [][]byte{flipped, file.Bytes()[:i]} {
			if _, _, err := format.Open(broken); !errors.Is(err, ErrDamaged) {
				t.Errorf("%q gave %v", broken, err)
			}
		}
	}
}
