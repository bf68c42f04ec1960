package node

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/web/page"
)

// mailInterval is how often a node looks for mail that is due.
const mailInterval = time.Second

// openMail leaves Mail and InviteMail nil unless mail.url is set.
func (n *Node) openMail() error {
	c := n.Config.Mail
	if !c.On() {
		return nil
	}
	server, err := mail.NewServer(string(c.URL), c.From)
	if err != nil {
		return err
	}
	site, err := n.newSite()
	if err != nil {
		return err
	}
	if server.From.Name == "" {
		server.From.Name = site.Name()
	}
	n.Mail = mail.New(n.DB, n.Keyring, mail.Options{Server: server, PerMinute: c.PerMinute, Log: n.Log, Now: n.Now})
	n.InviteMail = &invitemail.Sender{Queue: n.Mail, DB: n.DB, Issuing: n.Issuing, Look: site.Look(), Language: c.Language}
	n.Mail.Composers[invitemail.Kind] = n.InviteMail.Compose
	if r := n.Config.Requests; r.Enabled {
		n.Requests = approval.New(n.InviteMail, n.Keyring, approval.Options{Notify: r.Notify, PerHour: r.PerHour})
	}
	return nil
}

func (s *Server) addMailJobs() {
	if s.Mail != nil {
		s.Every(mailInterval, "send mail", s.Mail.Deliver)
		s.Every(SweepInterval, "sweep mail", func(ctx context.Context) error { return s.Mail.Sweep(ctx, s.Config.Retention.Logs) })
	}
}

func (n *Node) newSite() (*page.Site, error) {
	look := n.Config.Pages
	return page.New(page.Options{
		Links: n.Links, Name: n.Config.Name, Log: n.Log,
		LogoFile: string(look.Logo), Accent: look.Accent, Contact: look.Contact, Requests: n.Config.Requests.Enabled,
	})
}
