package config

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func userTable(name, role, variable string) string {
	return fmt.Sprintf("[[http.user]]\nname = %q\nrole = %q\npassword_env = %q\n", name, role, variable)
}

func TestAccountsAreChecked(t *testing.T) {
	t.Setenv("SET", "sesame")
	duty := userTable("duty", "operator", "SET")
	mustParse(t, "[http]\nlisten = \"0.0.0.0:8420\"\n"+duty+footbridge, ".")
	for text, says := range map[string]string{
		duty + duty:                                                               "another account",
		userTable("a", "admin", "SET"):                                            `"viewer", "operator" or "engineer"`,
		userTable("a:b", "viewer", "SET"):                                         "colon",
		userTable("a", "viewer", "UNSET"):                                         "not set",
		"[[http.user]]\nname = \"a\"\nrole = \"viewer\"\n":                        "password_file is missing",
		"[http]\nallow_anonymous = true\n" + duty:                                 "contradicts",
		"[http]\npassword_env = \"SET\"\n" + userTable("modald", "viewer", "SET"): "another account",
	} {
		wantRefusal(t, text+footbridge, ".", says)
	}
}

func TestACommandLogsInWithAPasswordThatItCanRead(t *testing.T) {
	t.Setenv("SET", "sesame")
	path := filepath.Join(t.TempDir(), "config.toml")
	text := userTable("client", "viewer", "SET") + userTable("chief", "engineer", "UNSET") + userTable("duty", "operator", "SET")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	h, err := LoadHTTP(path)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"client": "client", "root": "duty", "chief": "duty"} {
		if got := h.Login(name); got.Name != want || got.Password != "sesame" {
			t.Errorf("%s logs in as %s, want %s", name, got.Name, want)
		}
	}
}
