package main

import (
	"net"
	"testing"
)

func TestATrialForPhonesListensOnThePrivateNetwork(t *testing.T) {
	for _, c := range []struct {
		listen string
		own    []string
		want   string
	}{
		{"127.0.0.1:8080", []string{"127.0.0.1", "172.17.0.1", "fd00::1", "203.0.113.7", "192.168.1.20"}, "192.168.1.20:8080"},
		{":9000", []string{"172.17.0.1", "10.0.0.5"}, "10.0.0.5:9000"},
		{"10.0.0.5:9000", []string{"192.168.1.20", "10.0.0.5"}, "10.0.0.5:9000"},
		{"127.0.0.1:8080", []string{"127.0.0.1", "203.0.113.7"}, ""},
	} {
		var own []net.Addr
		for _, text := range c.own {
			_, network, _ := net.ParseCIDR(text + "/24")
			network.IP = net.ParseIP(text)
			own = append(own, network)
		}
		if got, err := phoneAddress(c.listen, own); got != c.want || (err == nil) == (c.want == "") {
			t.Errorf("%s among %v gave %q (%v), want %q", c.listen, c.own, got, err, c.want)
		}
	}
}
