export interface FailureStory {
  id: string;
  title: string;
  story: string;
  /** What monitoring would notice. */
  symptom: string;
}

/** What the demo's bot watches, and its page breaks. */
export interface DemoFabric {
  /** Its `source` in the settings. */
  source: object;
  env: Record<string, string>;
  summary: string;
  /** What is not real, such as "a stand-in for Slack". */
  standIns: string;
  failures: readonly FailureStory[];
  canPredict: boolean;
  /** Replaces the fabric's state by that of the failure with this id, or by a healthy one. */
  suffer(failure: string | undefined): Promise<void>;
  stop(): Promise<void>;
}
