package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"modald/internal/base/input/charset"
)

// A secret named x is given by exactly one of these keys.
const (
	fromFile       = "_file"
	fromEnv        = "_env"
	fromCredential = "_credential"
)

const (
	maxSecretBytes = 64 << 10
	// credentialStore is where systemd looks for LoadCredential=NAME. Reading it
	// lets 'modald check' find the same secret outside the service.
	credentialStore     = "/etc/credstore"
	credentialsVariable = "CREDENTIALS_DIRECTORY"
)

// Secret is a password or token. It prints as a placeholder, whatever the format.
type Secret string

// withheld stands for a secret that is set, but that this user cannot read. No real one holds a NUL.
const withheld Secret = "\x00"

// Reveal returns the secret itself.
func (s Secret) Reveal() string { return string(s) }

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { io.WriteString(f, "[secret]") }

// MarshalText keeps the secret out of JSON and logs.
func (s Secret) MarshalText() ([]byte, error) { return fmt.Append(nil, s), nil }

// SecretURL is an address that may hold a secret. Unlike a Secret it may also
// be written in the config itself.
type SecretURL struct{ Secret }

func secretKeys(key string) []string {
	return []string{key + fromFile, key + fromEnv, key + fromCredential}
}

// secret reads the secret from whichever of its keys the table has.
func (d decoder) secret(at place, f field, table map[string]any) Secret {
	var secret, source string
	for _, k := range f.keys() {
		value, ok := table[k]
		if !ok || !at.require(source == "", k, "and %s are both set; keep one", source) {
			continue
		}
		source = k
		var err error
		if secret, err = d.readSecret(strings.TrimPrefix(k, f.key), value); err != nil && d.mayLackSecrets {
			return withheld
		}
		at.require(err == nil, k, "%v", err)
	}
	return Secret(secret)
}

func (d decoder) readSecret(kind string, value any) (string, error) {
	name, ok := value.(string)
	if !ok || name == "" {
		return "", errors.New("must be text in quotes, and not empty")
	}
	switch kind {
	case fromEnv:
		if secret := strings.TrimSpace(os.Getenv(name)); secret != "" {
			return secret, nil
		}
		// The name is not repeated: it may be the secret, written there by mistake.
		return "", errors.New("names an environment variable that is not set; set it, or correct the name")
	case fromCredential:
		secret, err := readSecretFile(filepath.Join(cmp.Or(os.Getenv(credentialsVariable), credentialStore), name))
		if err != nil {
			return "", fmt.Errorf("%w, and name it in the systemd unit's LoadCredential=", err)
		}
		return secret, nil
	case fromFile:
		path, err := asPath(name, d.dir)
		if err != nil {
			return "", err
		}
		return readSecretFile(string(path))
	}
	return name, nil
}

func readSecretFile(path string) (string, error) {
	data, err := readAtMost(path, maxSecretBytes)
	if _, lookup := os.Lstat(path); lookup != nil && !errors.Is(lookup, fs.ErrPermission) {
		// The name is not repeated: it may be the secret, written there by mistake.
		where := ""
		if _, err := os.Stat(filepath.Dir(path)); err == nil {
			where = " in " + filepath.Dir(path)
		}
		return "", fmt.Errorf("cannot be read, since there is no such file%s; put the secret in a file of that name", where)
	}
	if err != nil {
		return "", fmt.Errorf("cannot be read: %w; put the secret in that file and let modald's user read it", err)
	}
	data, _ = charset.Decode(data, nil)
	secret := strings.TrimSpace(string(data))
	if secret == "" || strings.ContainsAny(secret, "\r\n\x00") {
		return "", fmt.Errorf("names %s, which must hold the secret alone, on one line", path)
	}
	return secret, nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("%s is larger than %s", path, Size(limit))
	}
	return data, err
}
