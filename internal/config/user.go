package config

import (
	"slices"
	"strings"
)

// Role says what an account may do. Each may do all that those before it may.
type Role string

// The roles, from the least trusted up.
const (
	Viewer   Role = "viewer"   // reads
	Operator Role = "operator" // also acknowledges, comments and mutes
	Engineer Role = "engineer" // does everything
)

func (r Role) rank() int { return slices.Index([]Role{Viewer, Operator, Engineer}, r) }

// AtLeast tells whether r may do all that least may.
func (r Role) AtLeast(least Role) bool { return r.rank() >= least.rank() }

// User is an account of the status page and the API.
type User struct {
	Name     string `key:"name" example:"\"duty\""`
	Role     Role   `key:"role" example:"\"operator\""`
	Password Secret `key:"password"`
}

// Accounts lists the single account of [http], if it has a password, and then the named ones.
func (h HTTP) Accounts() []User {
	if h.Password == "" {
		return h.Users
	}
	return append([]User{{h.Username, Engineer, h.Password}}, h.Users...)
}

func (h HTTP) checkUsers(at place) {
	taken := map[string]bool{h.Username: h.Password != ""}
	for i, u := range h.Users {
		at := at.element("user", i, u.Name)
		at.require(u.Name != "" && !strings.Contains(u.Name, ":"), "name", `must not be empty or hold a colon; write one like "duty"`)
		at.require(!taken[u.Name], "name", "is that of another account; give each its own")
		at.require(u.Role.rank() >= 0, "role", `must be %q, %q or %q`, Viewer, Operator, Engineer)
		at.require(u.Password != "", "password_file", "is missing; name a file that holds this account's password")
		taken[u.Name] = true
	}
}

// Login chooses a command's account among those whose password could be read: the one of that
// name, or else the first of the most trusted. Without any, its Password is empty.
func (h HTTP) Login(name string) User {
	login := User{Name: h.Username}
	for _, u := range h.Accounts() {
		switch {
		case u.Password == withheld:
		case u.Name == name:
			return u
		case !login.Role.AtLeast(u.Role):
			login = u
		}
	}
	return login
}
