package p4rt_test

import (
	"crypto/tls"
	"crypto/x509"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"p4fair/internal/testcert"
	"p4fair/runtime/p4rt"
)

func keyPair(t *testing.T, files testcert.Files) tls.Certificate {
	t.Helper()
	pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	if err != nil {
		t.Fatal(err)
	}
	return pair
}

func TestTLS(t *testing.T) {
	t.Parallel()
	ofSwitch, ours, stranger := testcert.New(t), testcert.New(t), testcert.New(t)
	oneWay := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{keyPair(t, ofSwitch)}}
	mutual := oneWay.Clone()
	mutual.ClientAuth, mutual.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
	mutual.ClientCAs.AddCert(keyPair(t, ours).Leaf)

	for name, test := range map[string]struct {
		server *tls.Config
		client p4rt.TLS
		cause  string
	}{
		"one way":            {oneWay, p4rt.TLS{CA: ofSwitch.Cert}, ""},
		"mutual":             {mutual, p4rt.TLS{CA: ofSwitch.Cert, Cert: ours.Cert, Key: ours.Key}, ""},
		"wrong authority":    {oneWay, p4rt.TLS{CA: stranger.Cert}, "unknown authority"},
		"wrong name":         {oneWay, p4rt.TLS{CA: ofSwitch.Cert, ServerName: "pe1.test"}, "pe1.test"},
		"no certificate":     {mutual, p4rt.TLS{CA: ofSwitch.Cert}, "may require a client certificate"},
		"wrong certificate":  {mutual, p4rt.TLS{CA: ofSwitch.Cert, Cert: stranger.Cert, Key: stranger.Key}, "may not trust the certificate"},
		"client without TLS": {oneWay, p4rt.TLS{}, "may require TLS"},
		"switch without TLS": {nil, p4rt.TLS{CA: ofSwitch.Cert}, "does not use TLS"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var options []grpc.ServerOption
			if test.server != nil {
				options = append(options, grpc.Creds(credentials.NewTLS(test.server)))
			}
			w := startController(t, p4rt.Config{TLS: test.client}, startServer(t, bmv2, anyPort, options...)).switches[0]
			if test.cause == "" {
				w.awaitState(t, p4rt.Primary)
				return
			}
			w.awaitCause(t, test.cause)
			w.awaitSession(t, 0)
		})
	}
}

func TestWrongTLSFilesAreFoundBeforeConnecting(t *testing.T) {
	t.Parallel()
	ours, other := testcert.New(t), testcert.New(t)
	for cause, files := range map[string]p4rt.TLS{
		"missing.pem":        {CA: "missing.pem"},
		"no PEM certificate": {CA: ours.Key},
		"needs both":         {Cert: ours.Cert},
		"does not match":     {Cert: ours.Cert, Key: other.Key},
	} {
		if err := files.Check(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v: error %v, want %q in it", files, err, cause)
		}
	}
}
