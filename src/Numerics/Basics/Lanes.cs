// Eight of a kind, on any processor, so that no result depends on the width of the machine's own
// vectors. Each lane is a candidate, a draw or an individual.
global using Indices = System.Runtime.Intrinsics.Vector256<int>;
global using Lanes = System.Runtime.Intrinsics.Vector512<double>;
// Four doubles, likewise.
global using Quad = System.Runtime.Intrinsics.Vector256<double>;
global using Singles = System.Runtime.Intrinsics.Vector256<float>;
