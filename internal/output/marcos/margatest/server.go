package margatest

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"slices"
	"sync"

	"github.com/tinylib/msgp/msgp"
)

// A Server speaks the protocol of MaRCoS. Its fields are set before Listen.
type Server struct {
	Kind string // its answer to are_you_real
	// Signal is what a receiver gets at a cycle of a trace. nil is silence.
	Signal func(t *Trace, receiver int, cycle int64) complex128
	// Spoil may change the answer to a run, which is counted from 0.
	Spoil func(run int, answer *Answer)

	mu      sync.Mutex
	traces  []*Trace
	directs []uint32
	fifos   [2][]complex128
}

// An Answer is the reply to a run.
type Answer struct {
	Samples          [2][]complex128
	Errors, Warnings []string

	DropsAfter       float64 // this share of the reply, unless it is 0
	DropsAfterErrors bool
	IsSilent         bool
	Leaves           int // this many samples of each receiver stay in its FIFO, for the next run or for read_rx
}

// Listen serves on loopback until stop is called.
func (s *Server) Listen() (address string, stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.serve(conn)
		}
	}()
	return listener.Addr().String(), func() { _ = listener.Close() }, nil
}

// Played returns the traces of all runs, and all direct writes.
func (s *Server) Played() (traces []*Trace, directs []uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.traces, s.directs
}

func (s *Server) serve(conn net.Conn) {
	defer conn.Close()
	in := msgp.NewReader(conn)
	for {
		index, name, argument, err := readRequest(in)
		if err != nil {
			return
		}
		reply := msgp.AppendArrayHeader(nil, 6)
		for _, field := range []int64{128, index + 1, 0, 0x010005} {
			reply = msgp.AppendInt64(reply, field)
		}
		reply = msgp.AppendString(msgp.AppendMapHeader(reply, 1), name)
		reply, answer := s.obey(reply, name, argument)
		reply = appendTexts(msgp.AppendMapHeader(reply, 2), "errors", answer.Errors)
		if answer.DropsAfterErrors {
			_, _ = conn.Write(reply)
			return
		}
		reply = appendTexts(reply, "warnings", answer.Warnings)

		switch {
		case answer.IsSilent:
		case answer.DropsAfter > 0:
			_, _ = conn.Write(reply[:int(answer.DropsAfter*float64(len(reply)))])
			return
		default:
			_, _ = conn.Write(reply) // the next read fails too
		}
	}
}

func readRequest(in *msgp.Reader) (index int64, name string, argument msgp.Raw, err error) {
	var head [4]int64
	_, err = in.ReadArrayHeader()
	for i := 0; i < len(head) && err == nil; i++ {
		head[i], err = in.ReadInt64()
	}
	if err == nil {
		_, err = in.ReadMapHeader()
	}
	if err == nil {
		name, err = in.ReadString()
	}
	if err == nil {
		err = argument.DecodeMsg(in)
	}
	return head[1], name, argument, err
}

func (s *Server) obey(reply []byte, name string, argument msgp.Raw) ([]byte, Answer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch name {
	case "are_you_real":
		return msgp.AppendString(reply, cmp.Or(s.Kind, "simulation")), Answer{}
	case "run_seq":
		program, _, _ := msgp.ReadBytesZC(argument) // anything else has no end
		answer := s.run(program)
		return appendSamples(reply, s.throughFIFOs(&answer)), answer
	case "read_rx":
		return appendSamples(reply, s.throughFIFOs(new(Answer))), Answer{}
	case "direct":
		write, _, _ := msgp.ReadUint32Bytes(argument)
		s.directs = append(s.directs, write)
	}
	return msgp.AppendInt(reply, 0), Answer{}
}

// throughFIFOs returns the samples that are sent: those that were left earlier, and then the new ones.
func (s *Server) throughFIFOs(answer *Answer) (sent [2][]complex128) {
	for receiver := range sent {
		all := slices.Concat(s.fifos[receiver], answer.Samples[receiver])
		count := max(0, len(all)-answer.Leaves)
		sent[receiver], s.fifos[receiver] = all[:count], all[count:]
	}
	return sent
}

// Fill leaves samples in the FIFO of receiver 0, as an earlier run would.
func (s *Server) Fill(samples []complex128) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fifos[0] = samples
}

func (s *Server) run(program []byte) Answer {
	trace := Play(program)
	answer := Answer{Errors: trace.Faults}
	for receiver := range answer.Samples {
		answer.Samples[receiver] = trace.Receive(receiver, func(cycle int64) complex128 {
			if s.Signal == nil {
				return 0
			}
			return s.Signal(trace, receiver, cycle)
		})
	}
	if len(answer.Samples[0]) == 0 {
		answer.Warnings = []string{"no RX data received"}
	}
	if s.Spoil != nil {
		s.Spoil(len(s.traces), &answer)
	}
	s.traces = append(s.traces, trace)
	return answer
}

func appendSamples(reply []byte, receivers [2][]complex128) []byte {
	lists := slices.DeleteFunc(receivers[:], func(samples []complex128) bool { return len(samples) == 0 })
	if len(lists) == 0 {
		return msgp.AppendInt(reply, 0)
	}
	reply = msgp.AppendMapHeader(reply, 2*uint32(len(lists)))
	for receiver, samples := range lists {
		for part, name := range []string{"i", "q"} {
			reply = msgp.AppendString(reply, fmt.Sprintf("rx%d_%s", receiver, name))
			reply = msgp.AppendArrayHeader(reply, uint32(len(samples)))
			for _, sample := range samples {
				value := [2]float64{real(sample), imag(sample)}[part]
				reply = msgp.AppendUint32(reply, uint32(int32(math.Round(value))))
			}
		}
	}
	return reply
}

func appendTexts(reply []byte, key string, texts []string) []byte {
	reply = msgp.AppendArrayHeader(msgp.AppendString(reply, key), uint32(len(texts)))
	for _, text := range texts {
		reply = msgp.AppendString(reply, text)
	}
	return reply
}
