// Draw: something has probability p if 2^20 p is at least a random number below 2^20. The
// comparison is between logarithms, so that p may be a product.

control Draw(inout metadata_t meta) {
    bit<32> number;

    Random<bit<32>>() random;
    action roll() { number = random.get(); }
    action avoid_zero() { number = number | 1; }

    AddLogarithm() of_draw;

    apply {
        roll();
        avoid_zero();
        of_draw.apply(number, meta.draw);
    }
}
