package testbed

import (
	"crypto/tls"
	"encoding/base64"
	"net"
	"net/textproto"
	"strings"
	"sync"
	"testing"
)

// MailOptions are all optional.
type MailOptions struct {
	// Mechanism, "LOGIN" or "PLAIN", makes it demand Username and Password in that way alone.
	Mechanism, Username, Password string
	// Certs makes it offer STARTTLS, and with ImplicitTLS speak TLS from the start.
	Certs       *Certs
	ImplicitTLS bool
	// HangUp has it close the connection as soon as it has accepted a mail.
	HangUp bool
	// OptionalTLS has it take mail without STARTTLS too, and NoLocalhost refuse that name in a greeting.
	OptionalTLS, NoLocalhost bool
}

// MailServer speaks just enough SMTP to take mail.
type MailServer struct {
	Addr    string
	options MailOptions
	tls     *tls.Config

	mu      sync.Mutex
	replies map[string]string
	mails   []string
}

// StartMail starts a server that takes mail from and for anybody.
func StartMail(t testing.TB) *MailServer { return StartMailWith(t, MailOptions{}) }

// StartMailWith starts a server with habits.
func StartMailWith(t testing.TB, options MailOptions) *MailServer {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	s := &MailServer{Addr: listener.Addr().String(), options: options, replies: map[string]string{}}
	if c := options.Certs; c != nil {
		pair, err := tls.LoadX509KeyPair(c.ServerCertFile, c.ServerKeyFile)
		must(t, err)
		s.tls = &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.talk(conn)
		}
	}()
	return s
}

// Refuse sets the reply, such as "550 unknown", that a recipient gets, or
// with "." that the end of a mail gets. An empty one accepts again.
func (s *MailServer) Refuse(recipient, reply string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replies[recipient] = reply
}

// Take returns the mails that have come since the last call, headers included.
func (s *MailServer) Take() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	mails := s.mails
	s.mails = nil
	return mails
}

func (s *MailServer) talk(link net.Conn) {
	defer link.Close()
	conn, encrypted, loggedIn := textproto.NewConn(link), s.options.ImplicitTLS, s.options.Mechanism == ""
	if encrypted {
		conn = textproto.NewConn(tls.Server(link, s.tls))
	}
	conn.PrintfLine("220 ready")
	for line, err := conn.ReadLine(); err == nil; line, err = conn.ReadLine() {
		reply, mustUpgrade := "250 ok", s.tls != nil && !encrypted
		switch verb, argument, _ := strings.Cut(line, " "); {
		case argument == "localhost" && s.options.NoLocalhost:
			conn.PrintfLine("421 4.7.0 try again later")
			return
		case verb == "EHLO" && mustUpgrade:
			reply = "250-hello\r\n250 STARTTLS"
		case verb == "EHLO" && !loggedIn:
			reply = "250-hello\r\n250 AUTH " + s.options.Mechanism
		case verb == "STARTTLS":
			conn.PrintfLine("220 go on")
			conn, encrypted = textproto.NewConn(tls.Server(link, s.tls)), true
			continue
		case verb == "AUTH":
			if loggedIn, reply = s.logIn(conn, argument), "235 welcome"; !loggedIn {
				reply = "535 5.7.8 not known"
			}
		case verb == "MAIL" && (mustUpgrade && !s.options.OptionalTLS || !loggedIn):
			reply = "530 5.7.0 encrypt and log in first"
		case verb == "RCPT":
			reply = s.answer(strings.TrimSuffix(strings.TrimPrefix(argument, "TO:<"), ">"), nil)
		case verb == "DATA":
			conn.PrintfLine("354 go on")
			text, err := conn.ReadDotBytes()
			if err != nil {
				return
			}
			if reply = s.answer(".", text); s.options.HangUp {
				conn.PrintfLine("%s", reply)
				return
			}
		case verb == "QUIT":
			reply = "221 bye"
		}
		conn.PrintfLine("%s", reply)
	}
}

func (s *MailServer) logIn(conn *textproto.Conn, argument string) bool {
	o, encode := s.options, func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	if o.Mechanism == "PLAIN" {
		return argument == "PLAIN "+encode("\x00"+o.Username+"\x00"+o.Password)
	}
	ask := func(prompt string) string {
		conn.PrintfLine("334 %s", encode(prompt))
		answer, _ := conn.ReadLine()
		return answer
	}
	return argument == "LOGIN" && ask("Username:")+" "+ask("Password:") == encode(o.Username)+" "+encode(o.Password)
}

// answer returns the reply to a recipient or to a mail, which it keeps unless it refuses it.
func (s *MailServer) answer(to string, mail []byte) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if reply := s.replies[to]; reply != "" {
		return reply
	}
	if mail != nil {
		s.mails = append(s.mails, string(mail))
	}
	return "250 ok"
}
