package testbed

import (
	"net"
	"net/textproto"
	"strings"
	"sync"
	"testing"
)

// MailServer speaks just enough SMTP to take mail.
type MailServer struct {
	Addr string

	mu      sync.Mutex
	replies map[string]string
	mails   []string
}

// StartMail starts a server that takes mail for anybody.
func StartMail(t testing.TB) *MailServer {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	s := &MailServer{Addr: listener.Addr().String(), replies: map[string]string{}}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.talk(textproto.NewConn(conn))
		}
	}()
	return s
}

// Refuse sets the reply, such as "550 unknown", that a recipient gets. An empty one accepts again.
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

func (s *MailServer) talk(conn *textproto.Conn) {
	defer conn.Close()
	for reply := "220 ready"; conn.PrintfLine("%s", reply) == nil; {
		line, err := conn.ReadLine()
		if err != nil {
			return
		}
		reply = s.answer(conn, line)
	}
}

func (s *MailServer) answer(conn *textproto.Conn, line string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch recipient := strings.TrimSuffix(strings.TrimPrefix(line, "RCPT TO:<"), ">"); {
	case line == "DATA":
		conn.PrintfLine("354 go on")
		if text, err := conn.ReadDotBytes(); err == nil {
			s.mails = append(s.mails, string(text))
		}
	case line == "QUIT":
		return "221 bye"
	case s.replies[recipient] != "":
		return s.replies[recipient]
	}
	return "250 ok"
}
