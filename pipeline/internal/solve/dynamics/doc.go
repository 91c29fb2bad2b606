// Package dynamics is the forward equation as a graph: a problem with stand-ins for its law and its
// fields, and the one time step that simulation, training, shooting and evaluation all take.
package dynamics
