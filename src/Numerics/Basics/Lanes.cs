// Eight doubles on any processor, so that the number of candidates in an interweaving step does not
// depend on the machine.
global using Lanes = System.Runtime.Intrinsics.Vector512<double>;
// Four doubles, likewise.
global using Quad = System.Runtime.Intrinsics.Vector256<double>;
