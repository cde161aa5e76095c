/**
 * The first value of a field that will hold a fraction. V8 stores 0 as an integer, and when such a
 * field gets its first fraction it lays every object of the class out anew and throws away the code
 * that it has optimised for them. It stores -0 as a fraction, and -0 adds and compares like 0.
 */
export const ZERO: number = -0;
