package main

import (
	"errors"
	"net"
	"net/netip"
	"slices"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

// phoneAddress returns where a trial listens for phones: at the address in listen
// if that is on a network, or else at this machine's on a private one.
func phoneAddress(listen string, own []net.Addr) (string, error) {
	host, port, _ := net.SplitHostPort(listen) // checked when it was loaded
	if chosen, err := netip.ParseAddr(host); err == nil && chosen.IsGlobalUnicast() {
		return listen, nil
	}
	var private []netip.Addr
	for _, address := range own {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr().Is4() && prefix.Addr().IsPrivate() {
			private = append(private, prefix.Addr())
		}
	}
	if len(private) == 0 {
		return "", errors.New("--phone: this machine has no address on a private network: join the phone's Wi-Fi, or set USHER_LISTEN to an address that the phone can reach")
	}
	// Routers mostly give out 192.168 or 10, and containers and virtual machines 172.
	rank := func(a netip.Addr) int { return slices.Index([]byte{192, 10, 172}, a.As4()[0]) }
	best := slices.MinFunc(private, func(a, b netip.Addr) int { return rank(a) - rank(b) })
	return net.JoinHostPort(best.String(), port), nil
}

// listenForPhones moves a trial from loopback to the local network.
func listenForPhones(c *config.Config) error {
	if !c.Unconfigured() {
		return errors.New("--phone is for a trial, and settings were found: phones reach this usher at its public_url")
	}
	own, err := net.InterfaceAddrs()
	if err == nil {
		c.Listen, err = phoneAddress(c.Listen, own)
	}
	return err
}

// printTrial says what to do first. A QR code is of use only if a phone can open it.
func printTrial(s *session, g greeting, invite tokens.Invite, forPhones bool) error {
	s.printf("\nNothing is configured, so this is a trial. You can make invites and sign up,")
	s.printf("but the accounts stay in usher, and no chat app can sign in to them.\n")
	if forPhones {
		s.printf("Scan this with a phone on the same network:\n")
		if err := s.printQR(g.Invite.URL); err != nil {
			return err
		}
		s.printf("")
	}
	s.printf("Open a first invite (%s used, until %s):\n  %s\n", usesOf(invite), localTime(invite.ExpiresAt), g.Invite.URL)
	s.printf("Open the admin console (this link works once):\n  %s\n", g.Console)
	if forPhones {
		s.printf("The connection is not encrypted, so type no password that you use elsewhere.")
		s.printf("If the phone gets no answer, let this port through your firewall.")
	} else {
		s.printf("To try it from a phone on your Wi-Fi:  press Ctrl-C, then usher serve --phone")
	}
	s.printf("To connect your own chat servers:      usher init")
	return nil
}
