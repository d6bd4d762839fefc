package jarvet;

/** One of the verifiers that the bridge can run. */
interface PeerVerifier {
    /** Adds its results to the answer. Whatever it throws counts as a failure, not a verdict. */
    void verify(Subject subject, Answer answer) throws Throwable;
}
